#include <map>

#include "streams.hpp"

namespace jointkin::engine {
namespace {

std::map<std::pair<std::string, Streams>, Factory>& factories() {
    static std::map<std::pair<std::string, Streams>, Factory> registered;
    return registered;
}

} // namespace

Registration::Registration(const char* kind, Streams streams, Factory factory) noexcept {
    factories()[{kind, streams}] = factory;
}

std::unique_ptr<Engine> make_engine(const Settings& settings) {
    if (settings.streams == 0) {
        return factories().at({settings.kind, Streams::kOne})(settings);
    }
    const auto in_lanes = factories().find({settings.kind, Streams::kMany});
    return in_lanes != factories().end() ? in_lanes->second(settings) : make<SeparateStreams>(settings);
}

} // namespace jointkin::engine
