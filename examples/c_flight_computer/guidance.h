/* Raises an Earth orbit by thrusting along the velocity until its size is reached. */
#ifndef GUIDANCE_H
#define GUIDANCE_H

#include "packet.h"

typedef struct {
    double target_a_m;
    int64_t tick_ns;
    bool safe, arrived;
} Guidance;

/* Each returns the packet that answers: an Event for a Telecommand, a Command for a frame. */
Packet obey(Guidance *guidance, const Packet *telecommand);
Packet steer(Guidance *guidance, const Packet *frame);

#endif
