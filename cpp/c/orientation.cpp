#include <array>
#include <cstring>

#include "convert.hpp"
#include "jointkin/orientation/madgwick.hpp"
#include "jointkin/orientation/orientation.hpp"
#include "jointkin/orientation/quaternion_ekf.hpp"

namespace jointkin::c {
namespace {

/// The ranges are those of the Python classes.
template <class Params> struct Parameter {
    const char* name;
    double Params::* value;
    double least;
    double most;
};

constexpr std::array<Parameter<OrientationParams>, 4> kOrientationParameters{{
    {"bias_sigma", &OrientationParams::bias_sigma, 1e-6, 0.5},
    {"scale_sigma", &OrientationParams::scale_sigma, 1e-6, 0.1},
    {"field_tolerance", &OrientationParams::field_tolerance, 0.01, 100},
    {"warm_up", &OrientationParams::warm_up, 0, 3600},
}};

constexpr std::array<Parameter<MadgwickParams>, 3> kMadgwickParameters{{
    {"beta", &MadgwickParams::beta, 0, 100},
    {"zeta", &MadgwickParams::zeta, 0, 100},
    {"warm_up", &MadgwickParams::warm_up, 0, 3600},
}};

constexpr std::array<Parameter<QuaternionEKFParams>, 5> kQuaternionEKFParameters{{
    {"tau", &QuaternionEKFParams::tau, 1e-3, 1e3},
    {"rate_sigma", &QuaternionEKFParams::rate_sigma, 1e-3, 1e3},
    {"gyr_noise", &QuaternionEKFParams::gyr_noise, 1e-6, 10},
    {"pose_noise", &QuaternionEKFParams::pose_noise, 1e-6, 10},
    {"warm_up", &QuaternionEKFParams::warm_up, 0, 3600},
}};

struct AnyFilter : jk_estimator {
    struct Estimate {
        Quaternion<Real> quat;
        std::uint32_t flags;
    };
    virtual Estimate update(const Vector3<Real>& gyr, const Vector3<Real>& acc, const Vector3<Real>* mag, Real dt) = 0;
};

template <class Core, const auto& kParameters> class Filter final : public AnyFilter {
    using Params = typename Core::Params;

  public:
    explicit Filter(Real rate) : rate_(rate), core_(rate) {}

    void reset() override { rebuild(core_, rate_, params_); }

    jk_status set(const char* name, const double* values, std::size_t count) override {
        const Parameter<Params>* parameter = find(name);
        if (parameter == nullptr || count != 1) {
            return parameter == nullptr ? JK_UNKNOWN_NAME : JK_BAD_COUNT;
        }
        if (!(*values >= parameter->least && *values <= parameter->most)) {
            return JK_BAD_VALUE;
        }
        params_.*parameter->value = *values;
        return JK_OK;
    }

    jk_status get(const char* name, double* values, std::size_t count) const override {
        const Parameter<Params>* parameter = find(name);
        if (parameter == nullptr || count != 1) {
            return parameter == nullptr ? JK_UNKNOWN_NAME : JK_BAD_COUNT;
        }
        *values = params_.*parameter->value;
        return JK_OK;
    }

    Estimate update(const Vector3<Real>& gyr, const Vector3<Real>& acc, const Vector3<Real>* mag, Real dt) override {
        return {mag != nullptr ? core_.update(gyr, acc, *mag, dt) : core_.update(gyr, acc, dt), core_.flags()};
    }

  private:
    static const Parameter<Params>* find(const char* name) {
        for (const Parameter<Params>& parameter : kParameters) {
            if (std::strcmp(parameter.name, name) == 0) {
                return &parameter;
            }
        }
        return nullptr;
    }

    Real rate_;
    Params params_;
    Core core_;
};

template <class Core, const auto& kParameters>
constexpr jk_kind kKind = kind_of<Filter<Core, kParameters>, JK_ORIENTATION_BYTES>(Family::kOrientation);

template <class T>
jk_status update(jk_estimator* filter, const T* gyr, const T* acc, const T* mag, T dt, T* quat, std::uint32_t* flags) {
    const jk_status status = check(Family::kOrientation, filter, gyr, acc);
    if (status == JK_OK) {
        const Vector3<Real> field = vector(mag != nullptr ? mag : acc);
        const auto estimate = static_cast<AnyFilter*>(filter)->update(vector(gyr), vector(acc),
                                                                      mag != nullptr ? &field : nullptr, Real(dt));
        put(quat, estimate.quat);
        put(flags, estimate.flags);
    }
    return status;
}

} // namespace
} // namespace jointkin::c

using namespace jointkin;

const jk_kind* jk_orientation() { return &c::kKind<Orientation<c::Real>, c::kOrientationParameters>; }
const jk_kind* jk_madgwick() { return &c::kKind<Madgwick<c::Real>, c::kMadgwickParameters>; }
const jk_kind* jk_quaternion_ekf() { return &c::kKind<QuaternionEKF<c::Real>, c::kQuaternionEKFParameters>; }

jk_status jk_update_orientation(jk_estimator* filter, const double* gyr, const double* acc, const double* mag,
                                double dt, double* quat, uint32_t* flags) {
    return c::update(filter, gyr, acc, mag, dt, quat, flags);
}

jk_status jk_update_orientation_f(jk_estimator* filter, const float* gyr, const float* acc, const float* mag, float dt,
                                  float* quat, uint32_t* flags) {
    return c::update(filter, gyr, acc, mag, dt, quat, flags);
}
