/* Packets of the fswsim link, as docs/interface.md describes them. */
#ifndef PACKET_H
#define PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VERSION = 1, MOST_PARTS = 256, MOST_BYTES = 324, TEXT_BYTES = 256 };

enum Apid {
    HELLO = 1,
    WELCOME = 2,
    GOODBYE = 4,
    CLOSED = 5,
    SENSOR_FRAME = 16,
    TELECOMMAND = 17,
    COMMAND = 18,
    EVENT = 20,
};

typedef struct {
    enum Apid apid;
    unsigned version, part, parts;
    uint32_t run;
    int64_t number, t_ns;
    size_t size;
    uint8_t bytes[MOST_BYTES];
} Packet;

/* Looks for a packet from the simulator, and returns how many bytes are done with.
 * packet->size is 0 if more bytes are needed. */
size_t find_packet(const uint8_t *bytes, size_t count, Packet *packet);

/* A reply to a request, with every field 0. Fill it in, then seal it. */
Packet reply_to(const Packet *request, enum Apid apid);
void seal(Packet *packet, unsigned part, unsigned parts);
void restart_sequence_counts(void);

/* Fields are addressed by the byte at which they start. */
int64_t get_int(const Packet *packet, size_t at);
void get_floats(const Packet *packet, size_t at, double *values, size_t count);
void put_int(Packet *packet, size_t at, int64_t value);
void put_floats(Packet *packet, size_t at, const double *values, size_t count);
void put_text(Packet *packet, size_t at, const char *text);

#endif
