# make            builds the firmware and its emulator in $(OUT)
# make release    also replaces the firmware that the package ships
OUT ?= ../build/hardware
SOURCES := $(sort $(wildcard firmware/*.c firmware/*.h))
BUILD := $(shell cat $(SOURCES) | sha256sum | cut -c1-8)
WARNINGS := -std=gnu11 -Wall -Wextra -Werror

.PHONY: all release
all: $(OUT)/firmware.hex $(OUT)/emulator

release: $(OUT)/firmware.hex
	cp $< ../firmware_bridge/firmware.hex

$(OUT)/firmware.hex: $(SOURCES)
	mkdir -p $(OUT)
	avr-gcc -mmcu=atmega328p -DF_CPU=16000000UL -DBUILD='"$(BUILD)"' -O2 $(WARNINGS) \
		$(filter %.c,$^) -lm -o $(OUT)/firmware.elf
	avr-objcopy -O ihex -j .text -j .data $(OUT)/firmware.elf $@

$(OUT)/emulator: $(wildcard emulator/*)
	mkdir -p $(OUT)
	$(CC) -O2 $(WARNINGS) -Wno-unused-parameter -isystem /usr/include/simavr $(filter %.c,$^) \
		-lsimavr -lutil -lm -o $@
