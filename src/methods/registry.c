#include "methods/method.h"

#include "base/memory.h"

extern const struct method quantum_hall_rg, hoshen_kopelman, newman_ziff, leath, frontier, exact_rg,
    monte_carlo_rg;

const struct method *const methods[] = {
    &quantum_hall_rg,
#if __has_include("hoshen_kopelman/descriptor.c")
    &hoshen_kopelman,
#endif
#if __has_include("newman_ziff/descriptor.c")
    &newman_ziff,
#endif
#if __has_include("leath/descriptor.c")
    &leath,
#endif
#if __has_include("frontier/descriptor.c")
    &frontier,
#endif
#if __has_include("exact_rg/descriptor.c")
    &exact_rg,
#endif
#if __has_include("monte_carlo_rg/descriptor.c")
    &monte_carlo_rg,
#endif
    NULL,
};

const struct method *method_find(const char *name) {
    for (const struct method *const *method = methods; *method; method++)
        if (parameter_name_matches(name, (*method)->name))
            return *method;
    return NULL;
}

const char **method_names(void) {
    size_t count = 0;
    while (methods[count])
        count++;
    const char **names = memory_zeroed(count + 1, sizeof *names);
    for (size_t i = 0; i < count; i++)
        names[i] = methods[i]->name;
    return names;
}
