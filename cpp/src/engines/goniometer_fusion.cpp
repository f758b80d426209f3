#include "goniometer_model.hpp"

namespace jointkin::engine {
namespace {

class GoniometerFusionEngine final : public ScalarEngine<GoniometerModel> {
  public:
    using ScalarEngine::ScalarEngine;

    Fields call(const std::string& method) override {
        return method == "present" ? GoniometerModel::present(estimator()) : Engine::call(method);
    }
};

const Registration goniometer_fusion("GoniometerFusion", Streams::kOne, make<GoniometerFusionEngine>);

} // namespace
} // namespace jointkin::engine
