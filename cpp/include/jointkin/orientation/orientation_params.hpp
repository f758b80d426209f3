#pragma once

namespace jointkin {

struct OrientationParams {
    double bias_sigma = 0.015;     ///< rad/s: how large the gyroscope's bias may be at the start
    double scale_sigma = 0.006;    ///< how far its gain may be from 1
    double field_tolerance = 0.15; ///< a field that is off by more than this share of its strength is disturbed
    double warm_up = 0.5;          ///< s of closed-form alignment before the filters begin

    template <class Visitor> void visit(Visitor& field) {
        field("bias_sigma", bias_sigma);
        field("scale_sigma", scale_sigma);
        field("field_tolerance", field_tolerance);
        field("warm_up", warm_up);
    }
};

} // namespace jointkin
