#include "guidance.h"

#include <math.h>

static const double MU_M3_S2 = 398600.4418e9;

enum { FRAME_FIX_VALID = 32, FRAME_POSITION = 48, FRAME_VELOCITY = 72, FRAME_ATTITUDE = 96 };
enum { FRAME_IN_RESET = 184, TELECOMMAND_ORDER = 32, EVENT_LEVEL = 32, EVENT_TEXT = 48 };
enum { COMMAND_ISSUED = 32, COMMAND_STATUS = 48, COMMAND_AXES = 56, COMMAND_DIRECTION = 64 };
enum { COMMAND_THROTTLE = 88, COMMAND_ON = 96, COMMAND_OFF = 104, COMMAND_ATTITUDE = 112 };

enum { ORDER_SAFE = 3, ORDER_RESUME = 4, WARNING = 1, AXES_VNB = 2 };
enum { FLYING, SAFE, ARRIVED };

static double length(const double v[3])
{
    return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

/* The shortest turn that takes body x to a direction. */
static void point_along(const double v[3], double attitude[4])
{
    double q[4] = {length(v) + v[0], 0.0, -v[2], v[1]};
    if (q[0] < 1e-12 * length(v))
        q[3] = 1.0;
    double size = sqrt(q[0] * q[0] + q[2] * q[2] + q[3] * q[3]);
    for (int k = 0; k < 4; k++)
        attitude[k] = q[k] / size;
}

Packet obey(Guidance *guidance, const Packet *telecommand)
{
    Packet event = reply_to(telecommand, EVENT);
    int64_t order = get_int(telecommand, TELECOMMAND_ORDER);
    if (order == ORDER_SAFE || order == ORDER_RESUME) {
        guidance->safe = order == ORDER_SAFE;
        put_text(&event, EVENT_TEXT,
                 guidance->safe ? "{\"name\":\"telecommand\",\"details\":{\"kind\":\"safe\"}}"
                                : "{\"name\":\"telecommand\",\"details\":{\"kind\":\"resume\"}}");
    } else {
        put_int(&event, EVENT_LEVEL, WARNING);
        put_text(&event, EVENT_TEXT,
                 "{\"name\":\"telecommand_refused\","
                 "\"details\":{\"reason\":\"only safe and resume are known\"}}");
    }
    return event;
}

Packet steer(Guidance *guidance, const Packet *frame)
{
    Packet command = reply_to(frame, COMMAND);
    if (get_int(frame, FRAME_IN_RESET))
        return command;

    double position_m[3], velocity_m_s[3], attitude[4];
    get_floats(frame, FRAME_POSITION, position_m, 3);
    get_floats(frame, FRAME_VELOCITY, velocity_m_s, 3);
    get_floats(frame, FRAME_ATTITUDE, attitude, 4);
    bool located = get_int(frame, FRAME_FIX_VALID);
    if (located) {
        double speed_m_s = length(velocity_m_s);
        double a_m = 1.0 / (2.0 / length(position_m) - speed_m_s * speed_m_s / MU_M3_S2);
        guidance->arrived |= a_m >= guidance->target_a_m;
        point_along(velocity_m_s, attitude);
    }

    int status = guidance->arrived ? ARRIVED : guidance->safe || !located ? SAFE : FLYING;
    const double along_velocity[3] = {1.0, 0.0, 0.0}, throttle = status == FLYING;
    put_int(&command, COMMAND_ISSUED, true);
    put_int(&command, COMMAND_STATUS, status);
    put_int(&command, COMMAND_AXES, AXES_VNB);
    put_floats(&command, COMMAND_DIRECTION, along_velocity, 3);
    put_floats(&command, COMMAND_THROTTLE, &throttle, 1);
    /* Two ticks, so that one lost command leaves no gap, and a lost link ends the burn. */
    put_int(&command, COMMAND_ON, frame->t_ns);
    put_int(&command, COMMAND_OFF, frame->t_ns + 2 * guidance->tick_ns);
    put_floats(&command, COMMAND_ATTITUDE, attitude, 4);
    return command;
}
