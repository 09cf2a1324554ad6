/* Limit switches on D9 to D11, and the emergency stop, normally closed, on D12. */
#include "rig.h"

#define SWITCH_SHIFT 1
#define BOUNCE_US 20000UL

uint8_t fault, normally_closed;

/* An axis's two switches share a pin, so the end that it meets is known from its heading. One
 * that is pressed from the start is taken to be at home, the backward end. */
static uint8_t blocked_forward, homing;

void guard_start(void) { PORTB |= (AXIS_MASK | STOP_OPEN) << SWITCH_SHIFT; }

uint8_t guard_switches(void)
{
    uint8_t high = PINB >> SWITCH_SHIFT;
    return ((~high ^ normally_closed) & AXIS_MASK) | (high & STOP_OPEN);
}

void guard_home(uint8_t axis, uint32_t travel, struct pace pace)
{
    uint32_t target[AXES];
    for (uint8_t k = 0; k < AXES; k++)
        target[k] = step_counts[k] - (k == axis ? travel : 0);
    homing = _BV(axis);
    steppers_move(target, pace);
}

void guard_cancel_homing(void) { homing = 0; }

static void trip(uint8_t cause)
{
    steppers_release();
    homing = 0;
    if (!fault)
        fault = cause;
}

void guard_watch(bool host_lost)
{
    static uint32_t pressed_at[AXES];
    static uint8_t bouncing;
    uint8_t switches = guard_switches(), moving = steppers_moving();
    uint32_t now = clock_us();
    for (uint8_t axis = 0; axis < AXES; axis++) {
        if (switches & _BV(axis)) {
            pressed_at[axis] = now;
            bouncing |= _BV(axis);
        } else if (now - pressed_at[axis] > BOUNCE_US) {
            bouncing &= ~_BV(axis);
        }
    }
    uint8_t turned = (blocked_forward ^ steppers_forward()) & moving;
    blocked_forward ^= turned & ~bouncing;
    uint8_t hit = switches & moving & ~turned;

    if (switches & STOP_OPEN) {
        trip(EMERGENCY_STOP);
    } else if (host_lost) {
        trip(moving ? HOST_LOST : NO_FAULT);
    } else if (hit & homing) {
        steppers_halt();
        step_counts[homing >> 1] = 0;
        homing = 0;
    } else if (hit) {
        trip(LIMIT_SWITCH);
    } else if (homing && !moving) {
        trip(HOME_NOT_FOUND);
    }
}
