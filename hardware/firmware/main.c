/* Takes commands from the host and sends it samples. */
#include <avr/wdt.h>
#include <stddef.h>

#include "rig.h"

#define HEADER offsetof(struct command, preset)
#define ROOM_FOR_REPLIES 64

static bool greeted, host_lost = true;
static uint32_t heard_at, period_us, sample_due;
static struct reply last = {.kind = REPLY};
/* The index starts near its wrap for the same reason as the clock. */
static struct sample sample = {.kind = SAMPLE, .index = -8};

static void announce(void)
{
    static const uint8_t boot[] = {BOOT, PROTOCOL};
    link_send(boot, sizeof boot, 0);
}

static void greet(uint16_t sequence)
{
    steppers_release();
    guard_cancel_homing();
    period_us = fault = steppers_reversed = normally_closed = 0;
    greeted = true;
    last.sequence = sequence;
    last.status = DONE;
    struct greeting greeting = {.reply = last, .protocol = PROTOCOL};
    memcpy(greeting.build, BUILD, sizeof greeting.build);
    link_send(&greeting, sizeof greeting, 0);
}

static uint8_t may_move(struct pace pace)
{
    if (pace.speed < MIN_SPEED || pace.speed > MAX_SPEED || !pace.acceleration
        || pace.acceleration > MAX_ACCELERATION)
        return INVALID;
    guard_watch(false);
    return fault ? FAULTED : steppers_moving() ? BUSY : DONE;
}

static uint8_t carry_out(const struct command *c, uint8_t size)
{
    static const uint8_t sizes[CLEAR + 1] = {
        [CONFIGURE] = sizeof c->configure, [STREAM] = sizeof c->period_us,
        [MOVE] = sizeof c->move,           [HOME] = sizeof c->home,
        [PRESET] = sizeof c->preset,
    };
    uint8_t status = DONE;
    if (c->kind < CONFIGURE || c->kind > CLEAR || size != HEADER + sizes[c->kind])
        return INVALID;
    switch (c->kind) {
    case CONFIGURE:
        if ((c->configure.reversed | c->configure.normally_closed) & ~AXIS_MASK)
            return INVALID;
        if (steppers_moving())
            return BUSY;
        steppers_reversed = c->configure.reversed;
        normally_closed = c->configure.normally_closed;
        break;
    case STREAM:
        if (c->period_us && (c->period_us < MIN_PERIOD_US || c->period_us > MAX_PERIOD_US))
            return INVALID;
        period_us = c->period_us;
        sample_due = clock_us();
        break;
    case MOVE:
        if ((status = may_move(c->move.pace)) == DONE)
            steppers_move(c->move.target, c->move.pace);
        break;
    case HOME:
        if (c->home.axis >= AXES || (int32_t)c->home.travel <= 0)
            return INVALID;
        if ((status = may_move(c->home.pace)) == DONE)
            guard_home(c->home.axis, c->home.travel, c->home.pace);
        break;
    case STOP:
        guard_cancel_homing();
        steppers_slow_down();
        break;
    case RELEASE:
        guard_cancel_homing();
        steppers_release();
        break;
    case PRESET:
        if (steppers_moving())
            return BUSY;
        ATOMIC {
            memcpy((void *)step_counts, c->preset.steps, sizeof step_counts);
            memcpy((void *)encoder_counts, c->preset.encoders, sizeof encoder_counts);
        }
        break;
    case CLEAR:
        if (guard_switches() & STOP_OPEN)
            return FAULTED;
        fault = NO_FAULT;
    }
    return status;
}

static void listen(void)
{
    struct command command;
    uint8_t size = link_receive(&command);
    if (size < HEADER)
        return;
    heard_at = clock_us();
    host_lost = false;
    if (command.kind == HELLO) {
        greet(command.sequence);
    } else if (!greeted) {
        announce();
    } else if (command.kind != PING) {
        int16_t ahead = command.sequence - last.sequence;
        if (ahead > 0) {
            last.sequence = command.sequence;
            last.status = carry_out(&command, size);
        }
        if (ahead >= 0)
            link_send(&last, sizeof last, 0);
    }
}

static void capture(void)
{
    /* A move that has ended is judged first, so that no sample shows it without its fault. */
    uint8_t moving = steppers_moving();
    guard_watch(host_lost);
    sample.time_us = clock_us();
    ATOMIC {
        for (uint8_t axis = 0; axis < AXES; axis++)
            sample.counts.steps[axis] = step_counts[axis];
        for (uint8_t k = 0; k < ENCODERS; k++)
            sample.counts.encoders[k] = encoder_counts[k];
        sample.flags = encoder_skipped;
        encoder_skipped = 0;
    }
    sample.flags |= guard_switches() | (moving ? MOVING : 0) | (steppers_enabled() ? ENABLED : 0);
    sample.fault = fault;
}

static void report(void)
{
    uint32_t late = clock_us() - sample_due;
    if (!period_us || (int32_t)late < 0)
        return;
    if (late < period_us) {
        sample.magnet = as5600_read(&sample.angle, capture);
        link_send(&sample, sizeof sample, ROOM_FOR_REPLIES);
    }
    sample.index++;
    sample_due += period_us;
}

int main(void)
{
    /* If this loop ever hangs, a reset ends the stepping. */
    MCUSR = 0;
    wdt_enable(WDTO_250MS);
    steppers_start();
    guard_start();
    encoders_start();
    clock_start();
    link_start();
    sei();
    announce();
    for (;;) {
        wdt_reset();
        listen();
        host_lost = host_lost || clock_us() - heard_at > HOST_TIMEOUT_US;
        guard_watch(host_lost);
        steppers_plan();
        report();
    }
}
