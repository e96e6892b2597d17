/* The order in which a network's regions are joined, found the slow way. */
#pragma once

#include "network/network.h"

/* Fails the test unless joins_create finds the same joins. */
void check_joins(const struct network *network);
