#include "goniometer_model.hpp"
#include "lane_engine.hpp"

#ifdef __GNUC__

namespace jointkin::engine {
namespace {

class GoniometerLanes final : public LaneEngine<GoniometerModel> {
  public:
    explicit GoniometerLanes(const Settings& settings) : LaneEngine(settings) {
        for (std::size_t stream = 0; stream < settings.stream_params.size(); ++stream) {
            Archive archive(settings.stream_params[stream]);
            with_stream(stream, [&](auto& fusion, int lane) {
                archive.lane = lane;
                fusion.visit_given(archive);
            });
        }
    }

    Fields call_on(std::size_t stream, const std::string& method) override {
        if (method != "present") {
            return Engine::call(method);
        }
        return with_stream(stream, [](auto& fusion, int lane) { return GoniometerModel::present(fusion, lane); });
    }
};

const Registration goniometer_fusion("GoniometerFusion", Streams::kMany, make<GoniometerLanes>);

} // namespace
} // namespace jointkin::engine

#endif
