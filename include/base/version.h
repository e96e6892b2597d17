#pragma once

#define PERCRG_VERSION "1.0.0"
