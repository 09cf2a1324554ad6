#ifndef EMULATOR_H
#define EMULATOR_H
#include <sim_avr.h>

/* The AS5600, as the bench sets it and as the firmware leaves it. */
struct as5600 {
    int connected, holds_bus, burns;
    uint8_t registers[256];
};

void as5600_attach(avr_t *avr, struct as5600 *chip);

#endif
