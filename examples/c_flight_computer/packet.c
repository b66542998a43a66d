#include "packet.h"

#include <string.h>

enum { HEADER_BYTES = 32, CRC_BYTES = 4, FROM_SIMULATOR = 0x1800, TO_SIMULATOR = 0x0800 };

static const size_t SIZES[EVENT + 1] = {
    [HELLO] = 68,         [WELCOME] = 324,     [GOODBYE] = 36,  [CLOSED] = 36,
    [SENSOR_FRAME] = 196, [TELECOMMAND] = 308, [COMMAND] = 180, [EVENT] = 308,
};

static unsigned sequence_counts[EVENT + 1];

static uint64_t load(const uint8_t *bytes, size_t width)
{
    uint64_t value = 0;
    for (size_t k = 0; k < width; k++)
        value = value << 8 | bytes[k];
    return value;
}

static void store(uint8_t *bytes, size_t width, uint64_t value)
{
    for (size_t k = width; k-- > 0; value >>= 8)
        bytes[k] = (uint8_t)value;
}

static uint32_t crc32(const uint8_t *bytes, size_t count)
{
    uint32_t crc = 0xFFFFFFFF;
    for (size_t k = 0; k < count; k++) {
        crc ^= bytes[k];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

size_t find_packet(const uint8_t *bytes, size_t count, Packet *packet)
{
    size_t at = 0;
    packet->size = 0;
    for (; at + HEADER_BYTES <= count; at++) {
        const uint8_t *start = bytes + at;
        uint64_t apid = load(start, 2) ^ FROM_SIMULATOR;
        size_t size = (size_t)load(start + 4, 2) + 7;
        if (apid > EVENT || size != SIZES[apid])
            continue;
        if (at + size > count)
            break;
        if (crc32(start, size - CRC_BYTES) != load(start + size - CRC_BYTES, CRC_BYTES))
            continue;
        *packet = (Packet){
            .apid = (enum Apid)apid,
            .version = (unsigned)load(start + 6, 2),
            .run = (uint32_t)load(start + 8, 4),
            .part = (unsigned)load(start + 12, 2),
            .parts = (unsigned)load(start + 14, 2),
            .number = (int64_t)load(start + 16, 8),
            .t_ns = (int64_t)load(start + 24, 8),
            .size = size,
        };
        memcpy(packet->bytes, start, size);
        return at + size;
    }
    return at;
}

Packet reply_to(const Packet *request, enum Apid apid)
{
    return (Packet){
        .apid = apid,
        .run = request->run,
        .number = request->number,
        .t_ns = request->t_ns,
        .size = SIZES[apid],
    };
}

void seal(Packet *packet, unsigned part, unsigned parts)
{
    uint8_t *bytes = packet->bytes;
    size_t covered = packet->size - CRC_BYTES;
    store(bytes, 2, TO_SIMULATOR | (unsigned)packet->apid);
    store(bytes + 2, 2, 0xC000 | (sequence_counts[packet->apid]++ & 0x3FFF));
    store(bytes + 4, 2, packet->size - 7);
    store(bytes + 6, 2, VERSION);
    store(bytes + 8, 4, packet->run);
    store(bytes + 12, 2, part);
    store(bytes + 14, 2, parts);
    store(bytes + 16, 8, (uint64_t)packet->number);
    store(bytes + 24, 8, (uint64_t)packet->t_ns);
    store(bytes + covered, CRC_BYTES, crc32(bytes, covered));
}

void restart_sequence_counts(void)
{
    memset(sequence_counts, 0, sizeof sequence_counts);
}

int64_t get_int(const Packet *packet, size_t at)
{
    return (int64_t)load(packet->bytes + at, 8);
}

void get_floats(const Packet *packet, size_t at, double *values, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        uint64_t bits = load(packet->bytes + at + 8 * k, 8);
        memcpy(&values[k], &bits, 8);
    }
}

void put_int(Packet *packet, size_t at, int64_t value)
{
    store(packet->bytes + at, 8, (uint64_t)value);
}

void put_floats(Packet *packet, size_t at, const double *values, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, &values[k], 8);
        store(packet->bytes + at + 8 * k, 8, bits);
    }
}

void put_text(Packet *packet, size_t at, const char *text)
{
    size_t length = strlen(text);
    memcpy(packet->bytes + at, text, length < TEXT_BYTES ? length : TEXT_BYTES - 1);
}
