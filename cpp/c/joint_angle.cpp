#include "jointkin/joint/joint_angle.hpp"

#include <algorithm>
#include <cstring>

#include "convert.hpp"

namespace jointkin::c {
namespace {

static_assert(JK_JOINT_AUTO == int(Joint::kAuto) && JK_JOINT_HINGE == int(Joint::kHinge) &&
              JK_JOINT_BALL == int(Joint::kBall));

using Pair = std::optional<VectorPair<double>>;

bool same(const char* a, const char* b) { return std::strcmp(a, b) == 0; }

/// Null unless the name is that of a pair of vectors.
Pair* find_pair(JointAngleParams& params, const char* name) {
    if (same(name, "lever_arms")) {
        return &params.lever_arms;
    }
    if (same(name, "axis")) {
        return &params.axis;
    }
    return same(name, "zero") ? &params.zero : nullptr;
}

jk_status check_count(const Pair* pair, const char* name, std::size_t count) {
    if (pair == nullptr && !same(name, "joint") && !same(name, "sign")) {
        return JK_UNKNOWN_NAME;
    }
    return count == (pair != nullptr ? 6 : 1) ? JK_OK : JK_BAD_COUNT;
}

jk_status set_pair(Pair& pair, const double* values, bool directions) {
    const double largest = directions ? 1e100 : 3; // m, for a lever arm
    if (!std::all_of(values, values + 6, [&](double value) { return std::abs(value) <= largest; })) {
        return JK_BAD_VALUE;
    }
    VectorPair<double> vectors{Vector3<double>(values), Vector3<double>(values + 3)};
    for (std::size_t i = 0; directions && i < vectors.size(); ++i) {
        const double length = vectors[i].norm();
        if (length < 1e-100) {
            return JK_BAD_VALUE;
        }
        vectors[i] /= length;
    }
    pair = vectors;
    return JK_OK;
}

class JointHandle final : public jk_estimator {
  public:
    explicit JointHandle(Real rate) : rate_(rate), core_(rate) {}

    JointAngle<Real>& core() { return core_; }

    // Out of line, so that the two forms of jk_update_joint share one copy.
    [[gnu::noinline]] const JointEstimate<Real>& update(const VectorPair<Real>& gyr, const VectorPair<Real>& acc,
                                                        Real dt) {
        return core_.update(gyr[0], acc[0], gyr[1], acc[1], dt);
    }

    void reset() override { rebuild(core_, rate_, params_); }

    jk_status set(const char* name, const double* values, std::size_t count) override {
        Pair* pair = find_pair(params_, name);
        if (const jk_status status = check_count(pair, name, count); status != JK_OK) {
            return status;
        }
        if (pair != nullptr) {
            return set_pair(*pair, values, pair != &params_.lever_arms);
        }
        const double value = *values;
        if (same(name, "sign") && std::abs(value) == 1) {
            params_.sign = static_cast<int>(value);
        } else if (same(name, "joint") && (value == 0 || value == 1 || value == 2)) {
            params_.joint = static_cast<Joint>(static_cast<int>(value));
        } else {
            return JK_BAD_VALUE;
        }
        return JK_OK;
    }

    jk_status get(const char* name, double* values, std::size_t count) const override {
        JointAngleParams found = core_.findings().calibration;
        const Pair* pair = find_pair(found, name);
        if (const jk_status status = check_count(pair, name, count); status != JK_OK) {
            return status;
        }
        if (pair != nullptr && pair->has_value()) {
            std::copy_n((**pair)[0].data(), 3, values);
            std::copy_n((**pair)[1].data(), 3, values + 3);
        } else if (same(name, "sign") && found.sign) {
            *values = *found.sign;
        } else if (same(name, "joint")) {
            *values = static_cast<int>(found.joint);
        } else {
            return JK_NOT_KNOWN;
        }
        return JK_OK;
    }

  private:
    Real rate_;
    JointAngleParams params_;
    JointAngle<Real> core_;
};

constexpr jk_kind kKind = kind_of<JointHandle, JK_JOINT_ANGLE_BYTES>(Family::kJoint);

template <class T>
jk_status update(jk_estimator* joint, const T* gyr1, const T* acc1, const T* gyr2, const T* acc2, T dt, T* angle,
                 T* sigma, T* quat, std::uint32_t* flags) {
    const jk_status status = check(Family::kJoint, joint, gyr1, acc1, gyr2, acc2);
    if (status == JK_OK) {
        const JointEstimate<Real>& estimate = static_cast<JointHandle*>(joint)->update(
            {vector(gyr1), vector(gyr2)}, {vector(acc1), vector(acc2)}, Real(dt));
        put(angle, estimate.angle);
        put(sigma, estimate.sigma);
        put(quat, estimate.quat);
        put(flags, estimate.flags);
    }
    return status;
}

} // namespace
} // namespace jointkin::c

using namespace jointkin;

const jk_kind* jk_joint_angle() { return &c::kKind; }

jk_status jk_update_joint(jk_estimator* joint, const double* gyr1, const double* acc1, const double* gyr2,
                          const double* acc2, double dt, double* angle, double* sigma, double* quat, uint32_t* flags) {
    return c::update(joint, gyr1, acc1, gyr2, acc2, dt, angle, sigma, quat, flags);
}

jk_status jk_update_joint_f(jk_estimator* joint, const float* gyr1, const float* acc1, const float* gyr2,
                            const float* acc2, float dt, float* angle, float* sigma, float* quat, uint32_t* flags) {
    return c::update(joint, gyr1, acc1, gyr2, acc2, dt, angle, sigma, quat, flags);
}

jk_status jk_zero_joint(jk_estimator* joint) {
    const jk_status status = c::check(c::Family::kJoint, joint);
    return status == JK_OK && !static_cast<c::JointHandle*>(joint)->core().zero() ? JK_NOT_KNOWN : status;
}
