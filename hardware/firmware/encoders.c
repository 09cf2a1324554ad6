/* Two quadrature encoders, on A0 and A1 and on A2 and A3. Every edge counts; A leading B is up. */
#include "rig.h"

#define PINS 0x0F

volatile uint32_t encoder_counts[ENCODERS];
volatile uint8_t encoder_skipped;
static uint8_t levels;

static inline __attribute__((always_inline)) void follow(uint8_t k, uint8_t changed, uint8_t now)
{
    uint8_t a = _BV(2 * k), b = _BV(2 * k + 1), edge = changed & (a | b);
    if (!edge)
        return;
    if (edge == (a | b))
        encoder_skipped = ENCODER_SKIPPED;
    else if ((edge == a) == (!(now & a) != !(now & b)))
        encoder_counts[k]++;
    else
        encoder_counts[k]--;
}

ISR(PCINT1_vect)
{
    uint8_t now = PINC, changed = now ^ levels;
    levels = now;
    follow(0, changed, now);
    follow(1, changed, now);
}

void encoders_start(void)
{
    PORTC |= PINS;
    __builtin_avr_delay_cycles(F_CPU / 10000); /* for the pull-ups to charge the cables */
    levels = PINC;
    PCMSK1 = PINS;
    PCICR = _BV(PCIE1);
}
