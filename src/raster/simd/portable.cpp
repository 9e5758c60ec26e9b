#define BATON_SIMD_NAMESPACE portable
#define BATON_SIMD_LANES 4
#include "raster/simd/back_end.hpp"
#include "raster/simd/front_end.hpp"

namespace baton::raster::portable {

const Routines kRoutines{&binPiece, &drawTile};

}  // namespace baton::raster::portable
