/* A frame is a payload and its CRC-16, byte-stuffed with COBS and ended by a zero. */
#include <util/crc16.h>

#include "rig.h"

#define BAUD 250000UL
#define FRAMING 4 /* the first code, the CRC and the zero */

/* Rings of 256 bytes, whose indices wrap by themselves. */
static volatile uint8_t received[256], received_head, queued[256], queued_head, queued_tail;
static uint8_t received_tail;

ISR(USART_RX_vect) { received[received_head++] = UDR0; }

ISR(USART_UDRE_vect)
{
    if (queued_tail == queued_head)
        UCSR0B &= ~_BV(UDRIE0);
    else
        UDR0 = queued[queued_tail++];
}

void link_start(void)
{
    UCSR0A = 0; /* the bootloader leaves double speed on */
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = F_CPU / 16 / BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

static uint16_t crc_of(const uint8_t *bytes, uint8_t size)
{
    uint16_t crc = 0xFFFF;
    while (size--)
        crc = _crc_xmodem_update(crc, *bytes++);
    return crc;
}

/* In place: the payload then starts at frame[1]. Gives its size, or 0 if it is damaged. */
static uint8_t unstuff(uint8_t *frame, uint8_t size)
{
    if (size < FRAMING)
        return 0;
    uint16_t at = 0;
    while (at < size) {
        uint8_t code = frame[at];
        frame[at] = 0;
        at += code;
    }
    uint16_t crc = frame[size - 2] | (uint16_t)frame[size - 1] << 8;
    return at == size && crc_of(frame + 1, size - 3) == crc ? size - 3 : 0;
}

uint8_t link_receive(struct command *command)
{
    static uint8_t frame[sizeof *command + FRAMING], filled;
    while (received_tail != received_head) {
        uint8_t byte = received[received_tail++];
        if (byte) {
            if (filled < sizeof frame)
                frame[filled++] = byte;
            continue;
        }
        uint8_t size = filled < sizeof frame ? unstuff(frame, filled) : 0;
        filled = 0;
        if (size) {
            memcpy(command, frame + 1, size);
            return size;
        }
    }
    return 0;
}

void link_send(const void *payload, uint8_t size, uint8_t spare)
{
    if ((uint8_t)(queued_tail - queued_head - 1) < size + FRAMING + spare)
        return;
    const uint8_t *bytes = payload;
    uint16_t crc = crc_of(bytes, size);
    uint8_t code_at = queued_head, at = code_at + 1;
    for (uint8_t k = 0; k < size + 3; k++, at++) {
        uint8_t byte = k < size ? bytes[k] : k == size ? crc : k == size + 1 ? crc >> 8 : 0;
        queued[at] = byte;
        if (!byte) {
            queued[code_at] = at - code_at;
            code_at = at;
        }
    }
    ATOMIC {
        queued_head = at;
        UCSR0B |= _BV(UDRIE0);
    }
}
