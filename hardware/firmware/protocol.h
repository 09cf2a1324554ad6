/* The messages of docs/protocol.md. The AVR is little-endian and pads nothing. */
#ifndef PROTOCOL_H
#define PROTOCOL_H
#include <stdint.h>

#define PROTOCOL 1
#define AXES 3
#define ENCODERS 2
#define HOST_TIMEOUT_US 400000UL
#define MIN_SPEED 32
#define MAX_SPEED 32000
#define MAX_SHARED_SPEED 20000 /* when several motors move */
#define MAX_ACCELERATION 1000000UL
#define MIN_PERIOD_US 2000UL
#define MAX_PERIOD_US 1000000UL

enum { HELLO = 1, PING, CONFIGURE, STREAM, MOVE, HOME, STOP, RELEASE, PRESET, CLEAR };
enum { BOOT = 0x80, REPLY, SAMPLE };
enum { DONE, INVALID, BUSY, FAULTED };
enum { NO_FAULT, HOST_LOST, EMERGENCY_STOP, LIMIT_SWITCH, HOME_NOT_FOUND };
enum { MAGNET_ABSENT, MAGNET_NONE, MAGNET_WEAK, MAGNET_OK, MAGNET_STRONG };
/* A sample's flags. Bits 0 to 2 are the limit switches. */
enum { STOP_OPEN = 8, MOVING = 16, ENABLED = 32, ENCODER_SKIPPED = 64 };

struct pace {
    uint16_t speed;
    uint32_t acceleration;
};

struct counts {
    uint32_t steps[AXES], encoders[ENCODERS];
};

struct command {
    uint8_t kind;
    uint16_t sequence;
    union {
        struct { uint8_t reversed, normally_closed; } configure;
        uint32_t period_us;
        struct { uint32_t target[AXES]; struct pace pace; } move;
        struct { uint8_t axis; uint32_t travel; struct pace pace; } home;
        struct counts preset;
    };
};

struct reply {
    uint8_t kind;
    uint16_t sequence;
    uint8_t status;
};

struct greeting {
    struct reply reply;
    uint8_t protocol, simulated;
    char build[8];
};

struct sample {
    uint8_t kind;
    uint16_t index;
    uint32_t time_us;
    struct counts counts;
    uint16_t angle;
    uint8_t magnet, flags, fault;
};

#endif
