/* Microseconds from timer 0, in steps of 4. */
#include "rig.h"

#define OVERFLOW_US 1024UL

/* Starts a quarter of a second short of wrapping, so that every run tries the wrap. */
static volatile uint32_t overflowed_at = -256 * OVERFLOW_US;

ISR(TIMER0_OVF_vect) { overflowed_at += OVERFLOW_US; }

void clock_start(void)
{
    TCCR0A = 0;
    TCCR0B = _BV(CS01) | _BV(CS00);
    TIMSK0 = _BV(TOIE0);
}

uint32_t clock_us(void)
{
    uint32_t base;
    uint8_t ticks, pending;
    ATOMIC {
        base = overflowed_at;
        ticks = TCNT0;
        pending = TIFR0 & _BV(TOV0);
    }
    if (pending && ticks < 128)
        base += OVERFLOW_US;
    return base + 4 * ticks;
}
