#include "engine/team.h"

#include <signal.h>

static atomic_int received;

static void note_signal(int number) {
    atomic_store(&received, number);
}

void stop_install_handlers(void) {
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    /* Under nohup, HUP stays ignored. */
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
    /* A file-size limit then fails the write, and a closed log does not end the job. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

int stop_signal(void) {
    return atomic_load(&received);
}
