#ifdef __x86_64__

#define BATON_SIMD_NAMESPACE avx2
#define BATON_SIMD_LANES 8
#include "raster/simd/back_end.hpp"
#include "raster/simd/primitives.hpp"
#include "raster/simd/vertices.hpp"

namespace baton::raster::avx2 {

const Routines kRoutines{&fetchVertices, &keepVertices, &binPrimitives, &drawTile};

}  // namespace baton::raster::avx2

#endif
