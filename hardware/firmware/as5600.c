/* The AS5600 on A4 and A5, polled at 100 kHz. Only CONF is written, and that does not last. */
#include <util/delay.h>
#include <util/twi.h>

#include "rig.h"

#define ADDRESS (0x36 << 1)
#define CONF_HIGH 0x07
#define STATUS 0x0B /* RAW_ANGLE follows it */
#define TOO_STRONG 0x08
#define TOO_WEAK 0x10
#define DETECTED 0x20
/* The filter settles in 0.29 ms, not the default 2.2 ms, whose lag would look like backlash. */
#define QUICKEST_FILTER 0x03
#define BUS_HZ 100000UL
#define PATIENCE 500 /* polls: some four bytes' time */
#define SDA _BV(PC4)
#define SCL _BV(PC5)

static bool stuck;

static uint8_t run(uint8_t control)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | control;
    for (uint16_t polls = 0; polls < PATIENCE; polls++)
        if (TWCR & _BV(TWINT))
            return TW_STATUS;
    stuck = true;
    return TW_BUS_ERROR;
}

static bool put(uint8_t byte, uint8_t expected)
{
    TWDR = byte;
    return run(0) == expected;
}

static bool get(uint8_t *byte, bool more)
{
    uint8_t status = run(more ? _BV(TWEA) : 0);
    *byte = TWDR;
    return status == (more ? TW_MR_DATA_ACK : TW_MR_DATA_NACK);
}

static bool point_at(uint8_t address)
{
    return run(_BV(TWSTA)) == TW_START && put(ADDRESS | TW_WRITE, TW_MT_SLA_ACK)
           && put(address, TW_MT_DATA_ACK);
}

static bool read_from(uint8_t address)
{
    return point_at(address) && run(_BV(TWSTA)) == TW_REP_START
           && put(ADDRESS | TW_READ, TW_MR_SLA_ACK);
}

/* A chip that was cut off in mid-byte holds SDA low until it has had the rest of its clocks. */
static void free_bus(void)
{
    TWCR = 0;
    for (uint8_t clocks = 0; clocks < 9 && !(PINC & SDA); clocks++) {
        PORTC &= ~SCL;
        DDRC |= SCL;
        _delay_us(5);
        DDRC &= ~SCL;
        PORTC |= SCL;
        _delay_us(5);
    }
    stuck = false;
}

static bool finish(bool sound)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
    for (uint16_t polls = 0; !stuck && TWCR & _BV(TWSTO); polls++)
        stuck = polls == PATIENCE;
    if (stuck || !sound)
        free_bus();
    return sound;
}

static bool configure(void)
{
    uint8_t conf = 0;
    PORTC |= SDA | SCL;
    TWBR = (F_CPU / BUS_HZ - 16) / 2;
    return finish(read_from(CONF_HIGH) && get(&conf, false))
           && finish(point_at(CONF_HIGH) && put(conf | QUICKEST_FILTER, TW_MT_DATA_ACK));
}

uint8_t as5600_read(uint16_t *angle, void (*just_before)(void))
{
    static bool ready;
    uint8_t status = 0, high = 0, low = 0;
    bool tried = ready || configure();
    ready = tried && read_from(STATUS) && get(&status, true);
    just_before();
    ready = tried && finish(ready && get(&high, true) && get(&low, false));
    *angle = ready && status & DETECTED ? (high & 0x0F) << 8 | low : 0;
    if (!ready)
        return MAGNET_ABSENT;
    if (!(status & DETECTED))
        return MAGNET_NONE;
    return status & TOO_WEAK ? MAGNET_WEAK : status & TOO_STRONG ? MAGNET_STRONG : MAGNET_OK;
}
