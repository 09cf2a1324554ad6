/* The ATmega328P's I2C master with an AS5600 on its bus, from their data sheets.
 *
 * This replaces simavr's I2C unit, which ignores the bit rate and mishandles polling. A transfer
 * takes its true time here, so the benchmark pays for it.
 */
#include <stddef.h>

#include "emulator.h"

enum { TWBR = 0xB8, TWSR = 0xB9, TWDR = 0xBB, TWCR = 0xBC };
enum { TWEN = 4, TWSTO = 16, TWSTA = 32, TWEA = 64, TWINT = 128 };
enum { CONF_HIGH = 0x07, RAW_ANGLE = 0x0C, BURN = 0xFF };

static enum { IDLE, STARTED, POINTING, WRITING, READING, IGNORED } phase;
static uint8_t pointer, latched_low, next_status;

static avr_cycle_count_t finish(avr_t *avr, avr_cycle_count_t when, void *chip)
{
    avr->data[TWSR] = next_status;
    avr->data[TWCR] |= TWINT;
    return 0;
}

static uint8_t read_register(struct as5600 *chip)
{
    uint8_t value = pointer == RAW_ANGLE + 1 ? latched_low : chip->registers[pointer];
    if (pointer++ == RAW_ANGLE)
        latched_low = chip->registers[pointer];
    return value;
}

static uint8_t transfer(avr_t *avr, struct as5600 *chip, int acknowledge)
{
    uint8_t byte = avr->data[TWDR];
    if (phase == READING) {
        avr->data[TWDR] = chip->connected ? read_register(chip) : 0xFF;
        return acknowledge ? 0x50 : 0x58;
    }
    if (phase == STARTED) {
        int ours = chip->connected && byte >> 1 == 0x36;
        phase = !ours ? IGNORED : byte & 1 ? READING : POINTING;
        return (byte & 1 ? 0x40 : 0x18) + (ours ? 0 : 8);
    }
    if (phase == IGNORED || !chip->connected)
        return 0x30;
    if (phase == POINTING) {
        pointer = byte;
    } else {
        chip->burns += pointer == BURN;
        if (pointer <= CONF_HIGH + 1)
            chip->registers[pointer] = byte;
        pointer++;
    }
    phase = WRITING;
    return 0x28;
}

static void control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    struct as5600 *chip = param;
    avr->data[TWCR] = value & ~(TWINT | TWSTO);
    if (!(value & TWEN) || value & TWSTO) {
        avr_cycle_timer_cancel(avr, finish, chip);
        phase = IDLE;
        return;
    }
    if (!(value & TWINT) || chip->holds_bus)
        return;
    int bits = value & TWSTA ? 1 : 9;
    if (value & TWSTA) {
        next_status = phase == IDLE ? 0x08 : 0x10;
        phase = STARTED;
    } else {
        next_status = transfer(avr, chip, value & TWEA);
    }
    avr_cycle_timer_register(avr, bits * (16 + 2 * avr->data[TWBR]), finish, chip);
}

void as5600_attach(avr_t *avr, struct as5600 *chip)
{
    phase = IDLE;
    for (int address = TWBR; address <= TWCR; address++) {
        avr->io[AVR_DATA_TO_IO(address)].w.c = NULL;
        avr->io[AVR_DATA_TO_IO(address)].r.c = NULL;
    }
    avr_register_io_write(avr, TWCR, control, chip);
}
