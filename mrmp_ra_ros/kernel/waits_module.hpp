// What Python sees of waits. _native.pyi describes it.
#pragma once

#include "arguments.hpp"

namespace mrmp {

void bind_waits(py::module_& module);

}  // namespace mrmp
