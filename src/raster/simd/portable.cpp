#define BATON_SIMD_NAMESPACE portable
#define BATON_SIMD_LANES 4
#include "raster/simd/back_end.hpp"
#include "raster/simd/primitives.hpp"
#include "raster/simd/vertices.hpp"

namespace baton::raster::portable {

const Routines kRoutines{&fetchVertices, &keepVertices, &binPrimitives, &drawTile};

}  // namespace baton::raster::portable
