#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

static const char *wide_encoding(const char *bytes, size_t size) {
    if (size >= 4 && memcmp(bytes, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if (size >= 4 && memcmp(bytes, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32BE";
    if (size >= 2 && (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && (memcmp(bytes, "\xFE\xFF", 2) == 0 || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

static bool convert(const char *encoding, const char *bytes, size_t size, struct buffer *out) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t room = 2 * size;
    char *from = (char *)bytes, *to = buffer_extend(out, room);
    bool converted = iconv(converter, &from, &size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    buffer_truncate(out, out->size - room);
    return converted;
}

char *text_decode(const char *bytes, size_t size, const char *name, struct error *error) {
    struct buffer text = {0};
    const char *encoding = wide_encoding(bytes, size);
    if (!encoding)
        buffer_append(&text, bytes, size);
    if ((encoding && !convert(encoding, bytes, size, &text)) || strlen(text.data) != text.size) {
        error_set(error, STATUS_USAGE, "%s: this is not a text file; save it as plain UTF-8 text",
                  name);
        buffer_free(&text);
        return NULL;
    }
    size_t kept = 0;
    for (size_t i = strncmp(text.data, "\uFEFF", 3) == 0 ? 3 : 0; i < text.size; i++)
        if (text.data[i] != '\r')
            text.data[kept++] = text.data[i];
        else if (text.data[i + 1] != '\n')
            text.data[kept++] = '\n';
    buffer_truncate(&text, kept);
    return buffer_take(&text);
}

char *text_read_file(const char *path, size_t most_bytes, struct error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        error_set(error, STATUS_USAGE, "%s: %s; check the path", path, strerror(errno));
        return NULL;
    }
    struct buffer bytes = {0};
    char block[16384], *text = NULL;
    size_t got;
    do {
        got = fread(block, 1, sizeof block, file);
        buffer_append(&bytes, block, got);
    } while (got == sizeof block && bytes.size <= most_bytes);
    if (ferror(file))
        error_set(error, STATUS_USAGE, "%s: %s; name a readable file", path, strerror(errno));
    else if (bytes.size > most_bytes)
        error_set(error, STATUS_USAGE, "%s: larger than the limit of %zu bytes; shorten it", path,
                  most_bytes);
    else
        text = text_decode(bytes.data, bytes.size, path, error);
    fclose(file);
    buffer_free(&bytes);
    return text;
}

char *text_path_beside(const char *beside, const char *path) {
    const char *slash = strrchr(beside, '/');
    if (path[0] == '/' || !slash)
        return text_copy(path);
    return text_format("%.*s%s", (int)(slash + 1 - beside), beside, path);
}
