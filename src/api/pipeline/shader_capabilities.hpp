// What the extensions of extensions/shaders.txt report, and how a pipeline asks for robust access.
#pragma once

#include "api/device/features.hpp"

namespace baton::api {

void addShaderExtensionFeatures(FeatureSet& features);
void setShaderExtensionProperties(Properties& properties);

// Whether the device's features, or the chain of a pipeline or of its stage, call for checks on
// buffer accesses. One kind of check serves every level of robustness, and null descriptors.
bool needsBufferChecks(const FeatureSet& enabled, const void* pipelineChain,
                       const void* stageChain);

}  // namespace baton::api
