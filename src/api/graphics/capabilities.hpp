// What the device reports of drawing.
#pragma once

#include "api/device/capability_sets.hpp"

namespace baton::api {

void addGraphicsFeatures(FeatureSet& features);

// The limits too.
void setGraphicsProperties(Properties& properties);

}  // namespace baton::api
