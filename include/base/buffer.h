/* Growing bytes or text. Start from {0}; the data is always followed by a NUL. */
#pragma once

#include "base/error.h"

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    char *data;
    size_t size, capacity;
};

/* Adds `bytes` zeroed bytes and returns them; the pointer lasts until the buffer next grows. */
void *buffer_extend(struct buffer *buffer, size_t bytes) __attribute__((returns_nonnull));
void buffer_append(struct buffer *buffer, const void *data, size_t bytes);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
void buffer_truncate(struct buffer *buffer, size_t size);
/* Hands the text to the caller and leaves the buffer empty. */
char *buffer_take(struct buffer *buffer) __attribute__((returns_nonnull));
void buffer_free(struct buffer *buffer);

/* CRC-32, continued from `checksum`; start from 0. */
uint32_t checksum_add(uint32_t checksum, const void *data, size_t bytes);
