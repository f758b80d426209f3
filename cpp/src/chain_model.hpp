// What the engines of PendulumWindow and LinkChain share, for one stream and for many.
#pragma once

#include "jointkin/planar/link_chain.hpp"
#include "scalar_engine.hpp"

namespace jointkin::engine {

struct ChainModel {
    template <class T> using Estimator = LinkChain<T>;

    static Layout layout(std::size_t links = 1, bool axis = false) {
        const auto port = [&](const char* name) { return Port{name, links, false, axis}; };
        return {{port("acc_x")}, {port("angle"), port("angular_velocity"), port("angular_acceleration")}};
    }

    template <class AnyRow> struct Readings {
        const AnyRow& row;
        std::size_t links;
        auto operator[](std::size_t link) const { return row.element(0, links, link); }
    };

    template <class T, class AnyRow>
    [[gnu::noinline, gnu::flatten]] static void step(LinkChain<T>& chain, const AnyRow& row, double dt) {
        const std::size_t links = chain.links();
        chain.update(Readings<AnyRow>{row, links}, dt);
        for (std::size_t link = 0; link < links; ++link) {
            const LinkMotion<T> motion = chain.motion(link);
            row.put_element(0, links, link, motion.angle);
            row.put_element(1, links, link, motion.velocity);
            row.put_element(2, links, link, motion.acceleration);
        }
        row.put_flags(chain.flags());
    }
};

} // namespace jointkin::engine
