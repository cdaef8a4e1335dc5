/* Preloaded, makes a process behave as on a cluster node of its own: every lock is granted, and
   the processes of other nodes cannot be seen. NODE names the node. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int flock(int file, int operation) { return 0; }

static int control(int file, int command, void *argument) {
    if (command == F_GETLK) ((struct flock *)argument)->l_type = F_UNLCK;
    if (command == F_GETLK || command == F_SETLK || command == F_SETLKW) return 0;
    return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl"))(file, command, argument);
}

#define CONTROL(name)                                  \
    int name(int file, int command, ...) {             \
        va_list rest;                                  \
        va_start(rest, command);                       \
        void *argument = va_arg(rest, void *);         \
        va_end(rest);                                  \
        return control(file, command, argument);       \
    }
CONTROL(fcntl)
CONTROL(fcntl64)

ssize_t readlink(const char *path, char *target, size_t room) {
    if (strcmp(path, "/proc/self/ns/pid") == 0) return snprintf(target, room, "%s", getenv("NODE"));
    return readlinkat(AT_FDCWD, path, target, room);
}
