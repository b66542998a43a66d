/* A flight computer on TCP that flies one run, using nothing but docs/interface.md.
 *
 *     cc -O2 -o flight_computer *.c -lm
 *     ./flight_computer PORT TARGET_A_KM
 */
#define _POSIX_C_SOURCE 200809L

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "guidance.h"
#include "packet.h"

enum { HELLO_ROLE = 32, HELLO_TICK = 48, WELCOME_VERDICT = 32, WELCOME_TEXT = 64 };
enum { TELECOMMAND_MORE = 40, FLIGHT_COMPUTER = 0 };
enum { ACCEPTED, WRONG_VERSION, WRONG_ROLE, UNKNOWN_RUN = 5 };

static struct {
    int connection;
    uint32_t run;
    bool over;
    Guidance guidance;
    int64_t gathering, answered; /* frame numbers */
    Packet request[MOST_PARTS];
    bool present[MOST_PARTS];
    Packet reply[MOST_PARTS];
    unsigned reply_parts;
} computer;

/* A failed write needs no handling: the simulator asks again. */
static void transmit(const Packet *packets, unsigned count)
{
    for (unsigned k = 0; k < count; k++)
        send(computer.connection, packets[k].bytes, packets[k].size, 0);
}

static void transmit_alone(Packet packet)
{
    seal(&packet, 0, 1);
    transmit(&packet, 1);
}

static void welcome(const Packet *request, int verdict)
{
    Packet packet = reply_to(request, WELCOME);
    put_int(&packet, WELCOME_VERDICT, verdict);
    put_text(&packet, WELCOME_TEXT, "C example");
    transmit_alone(packet);
}

static int admit(const Packet *hello)
{
    if (hello->version != VERSION)
        return WRONG_VERSION;
    if (get_int(hello, HELLO_ROLE) != FLIGHT_COMPUTER)
        return WRONG_ROLE;
    if (hello->run != computer.run) {
        computer.run = hello->run;
        computer.gathering = computer.answered = -1;
        computer.guidance = (Guidance){
            .target_a_m = computer.guidance.target_a_m,
            .tick_ns = get_int(hello, HELLO_TICK),
        };
        restart_sequence_counts();
    }
    return ACCEPTED;
}

/* True once every part of the request is in. */
static bool gather(const Packet *packet)
{
    if (packet->part >= packet->parts || packet->parts > MOST_PARTS)
        return false;
    if (packet->number != computer.gathering) {
        computer.gathering = packet->number;
        memset(computer.present, 0, sizeof computer.present);
    }
    computer.request[packet->part] = *packet;
    computer.present[packet->part] = true;
    return memchr(computer.present, false, packet->parts) == NULL;
}

static void answer(unsigned parts)
{
    unsigned count = 0;
    for (unsigned k = 0; k < parts; k++) {
        const Packet *packet = &computer.request[k];
        if (packet->apid == SENSOR_FRAME)
            computer.reply[count++] = steer(&computer.guidance, packet);
        else if (packet->apid == TELECOMMAND && !get_int(packet, TELECOMMAND_MORE))
            computer.reply[count++] = obey(&computer.guidance, packet);
    }
    for (unsigned k = 0; k < count; k++)
        seal(&computer.reply[k], k, count);
    computer.reply_parts = count;
    computer.answered = computer.gathering;
}

static void handle(const Packet *packet)
{
    if (packet->apid == HELLO) {
        welcome(packet, admit(packet));
    } else if (packet->run != computer.run) {
        welcome(packet, UNKNOWN_RUN);
    } else if (packet->apid == GOODBYE) {
        transmit_alone(reply_to(packet, CLOSED));
        computer.over = true;
    } else if (packet->number > computer.answered && gather(packet)) {
        answer(packet->parts);
        transmit(computer.reply, computer.reply_parts);
    } else if (packet->number == computer.answered && packet->apid == SENSOR_FRAME) {
        transmit(computer.reply, computer.reply_parts);
    }
}

static void serve_connection(void)
{
    uint8_t bytes[4096];
    size_t held = 0;
    ssize_t got;
    while (!computer.over &&
           (got = recv(computer.connection, bytes + held, sizeof bytes - held, 0)) > 0) {
        Packet packet;
        held += (size_t)got;
        do {
            size_t used = find_packet(bytes, held, &packet);
            memmove(bytes, bytes + used, held -= used);
            if (packet.size)
                handle(&packet);
        } while (packet.size);
    }
}

int main(int count, char **arguments)
{
    long port = count == 3 ? strtol(arguments[1], NULL, 10) : -1;
    double target_a_km = count == 3 ? strtod(arguments[2], NULL) : 0.0;
    if (port < 0 || port > 65535 || !(target_a_km > 0.0)) {
        fprintf(stderr, "usage: %s PORT TARGET_A_KM\n", arguments[0]);
        return 2;
    }
    computer.guidance.target_a_m = 1e3 * target_a_km;
    signal(SIGPIPE, SIG_IGN);

    int on = 1, listener = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons((uint16_t)port),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
    socklen_t size = sizeof address;
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, 1) ||
        getsockname(listener, (struct sockaddr *)&address, &size)) {
        perror("cannot listen");
        return 2;
    }
    printf("listening on tcp://127.0.0.1:%u\n", (unsigned)ntohs(address.sin_port));
    fflush(stdout);

    while (!computer.over) {
        computer.connection = accept(listener, NULL, NULL);
        if (computer.connection < 0) {
            perror("cannot accept");
            return 3;
        }
        setsockopt(computer.connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        serve_connection();
        close(computer.connection);
    }
    return 0;
}
