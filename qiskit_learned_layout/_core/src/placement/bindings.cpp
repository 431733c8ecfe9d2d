#include "../arrays.hpp"
#include "../common.hpp"

NB_MODULE(_placement, module) { module.doc() = "The inner loops of placement."; }
