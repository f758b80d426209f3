#include "chain_model.hpp"
#include "lane_engine.hpp"

namespace jointkin::engine {
namespace {

const Registration pendulum_window("PendulumWindow", Streams::kMany, make<LaneEngine<ChainModel>>);
const Registration link_chain("LinkChain", Streams::kMany, make<LaneEngine<ChainModel>>);

} // namespace
} // namespace jointkin::engine
