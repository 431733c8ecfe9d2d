#include "../arrays.hpp"
#include "../common.hpp"

NB_MODULE(_routing, module) { module.doc() = "The inner loops of routing."; }
