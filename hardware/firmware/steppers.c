/* STEP on D2 to D4, DIR on D5 to D7, and enable, active low, on D8.
 *
 * Timer 1 interrupts once for each step of the axis that goes farthest, and the others follow by
 * Bresenham's rule. The main loop sets the interval from the distance to the nearer end of the
 * move, so the ramp gathers no error and the move ends exactly on its target.
 */
#include <math.h>

#include "rig.h"

#define STEP_SHIFT 2
#define DIR_SHIFT 5
#define DISABLE _BV(PB0)
#define TICKS_PER_SECOND (F_CPU / 8)

volatile uint32_t step_counts[AXES];
uint8_t steppers_reversed;

static volatile uint8_t moving, fraction;
static volatile uint16_t interval; /* in ticks, and `fraction` in 256ths of one */
static volatile uint32_t left;
static uint8_t forward, leading, carried;
static uint32_t distance[AXES], error[AXES], longest, planned, ramp, level;
static struct pace pace;

static inline __attribute__((always_inline)) uint8_t follows(uint8_t axis, uint8_t following)
{
    if (!(following & _BV(axis)))
        return 0;
    if ((int32_t)(error[axis] -= distance[axis]) >= 0)
        return 0;
    error[axis] += longest;
    return _BV(axis);
}

static inline __attribute__((always_inline)) void count(uint8_t axis, uint8_t due)
{
    if (!(due & _BV(axis)))
        return;
    if (forward & _BV(axis))
        step_counts[axis]++;
    else
        step_counts[axis]--;
}

ISR(TIMER1_COMPA_vect)
{
    uint8_t before = carried;
    carried += fraction;
    OCR1A = interval - (carried >= before);
    uint8_t following = moving & ~leading;
    uint8_t due = leading | follows(0, following) | follows(1, following) | follows(2, following);
    PORTD |= due << STEP_SHIFT;
    count(0, due);
    count(1, due);
    count(2, due);
    if (!--left)
        moving = TIMSK1 = 0;
    PORTD &= ~(AXIS_MASK << STEP_SHIFT); /* the counting has taken the 2 us that drivers need */
}

void steppers_start(void)
{
    PORTB |= DISABLE;
    DDRB |= DISABLE;
    DDRD |= AXIS_MASK << STEP_SHIFT | AXIS_MASK << DIR_SHIFT;
}

/* Sets the interval for a step that has `steps` others between it and rest. */
static void set_interval(uint32_t steps)
{
    level = steps;
    float speed = fmin(sqrt(2.0 * pace.acceleration * (steps + 0.5)), pace.speed);
    uint32_t fine = 256.0 * TICKS_PER_SECOND / fmax(speed, MIN_SPEED);
    ATOMIC {
        interval = fine >> 8;
        fraction = fine;
    }
}

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static uint32_t steps_left(void)
{
    uint32_t steps;
    ATOMIC { steps = left; }
    return steps;
}

void steppers_move(const uint32_t target[AXES], struct pace wanted)
{
    uint8_t axes = 0;
    longest = forward = leading = 0;
    for (uint8_t axis = 0; axis < AXES; axis++) {
        uint32_t way = target[axis] - step_counts[axis];
        if ((int32_t)way > 0)
            forward |= _BV(axis);
        else
            way = -way;
        distance[axis] = way;
        if (way)
            axes |= _BV(axis);
        if (way > longest)
            longest = way;
    }
    for (uint8_t axis = 0; axis < AXES; axis++) {
        error[axis] = longest / 2;
        if (distance[axis] == longest)
            leading |= _BV(axis);
    }
    PORTB &= ~DISABLE;
    if (!axes)
        return;
    PORTD = (PORTD & ~(AXIS_MASK << DIR_SHIFT)) | (forward ^ steppers_reversed) << DIR_SHIFT;
    pace = wanted;
    if (axes & (axes - 1) && pace.speed > MAX_SHARED_SPEED)
        pace.speed = MAX_SHARED_SPEED;
    ramp = (uint32_t)pace.speed * pace.speed / (2 * pace.acceleration) + 1;
    left = planned = longest;
    set_interval(0);
    ATOMIC {
        TCCR1B = 0;
        OCR1A = interval;
        TCNT1 = 0;
        TCCR1B = _BV(WGM12) | _BV(CS11);
        TIFR1 = _BV(OCF1A);
        moving = axes;
        TIMSK1 = _BV(OCIE1A);
    }
}

/* The interval now running is already set, so this plans the one after it. */
void steppers_plan(void)
{
    uint32_t steps = steps_left();
    if (!moving || steps < 2)
        return;
    steps = least(ramp, least(planned - steps + 1, steps - 2));
    if (steps != level)
        set_interval(steps);
}

void steppers_slow_down(void)
{
    uint32_t needed = level + 1;
    ATOMIC {
        if (left > needed) {
            planned -= left - needed;
            left = needed;
        }
    }
}

void steppers_halt(void)
{
    ATOMIC { moving = TIMSK1 = 0; }
}

void steppers_release(void)
{
    steppers_halt();
    PORTB |= DISABLE;
}

bool steppers_enabled(void) { return !(PORTB & DISABLE); }
uint8_t steppers_moving(void) { return moving; }
uint8_t steppers_forward(void) { return forward; }
