#include "chain_model.hpp"
#include "jointkin/planar/chain_smoother.hpp"

namespace jointkin::engine {
namespace {

/// A pendulum is a chain of one link whose arrays have no axis for the links.
class ChainEngine final : public ScalarEngine<ChainModel> {
  public:
    explicit ChainEngine(const Settings& settings)
        : ScalarEngine(settings), link_axis_(settings.kind == "LinkChain"), rate_(settings.rate),
          params_(from_fields(LinkChainParams{}, settings.params)) {}

    [[nodiscard]] Layout layout() const override { return ChainModel::layout(estimator().links(), link_axis_); }

    [[nodiscard]] double delay() const override {
        const int rows = params_.window / 2;
        return rows / rate_;
    }

    Fields smooth(const Arrays& arrays, Steps steps) override {
        detail::ChainSmoother<double> smoother(rate_, params_.geometry);
        smoother.smooth(
            {arrays.rows, arrays.input(0), arrays.output(0), arrays.output(1), arrays.output(2), arrays.flags},
            [&steps] { return steps.next(); });
        return {};
    }

  private:
    bool link_axis_;
    double rate_;
    LinkChainParams params_;
};

const Registration pendulum_window("PendulumWindow", Streams::kOne, make<ChainEngine>);
const Registration link_chain("LinkChain", Streams::kOne, make<ChainEngine>);

} // namespace
} // namespace jointkin::engine
