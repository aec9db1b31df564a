/* Runs TestU01's SmallCrush on the 32-bit words of standard input. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <testu01/bbattery.h>
#include <testu01/unif01.h>

enum { BUFFER_WORDS = 1 << 14 };

static unsigned int next_word(void) {
    static uint32_t buffer[BUFFER_WORDS];
    static size_t held, used;
    if (used == held) {
        held = fread(buffer, sizeof *buffer, BUFFER_WORDS, stdin);
        used = 0;
        if (held == 0) {
            fputs("smallcrush: the input ended before the battery did\n", stderr);
            exit(EXIT_FAILURE);
        }
    }
    return buffer[used++];
}

int main(void) {
    unif01_Gen *generator = unif01_CreateExternGenBits("standard input", next_word);
    bbattery_SmallCrush(generator);
    unif01_DeleteExternGenBits(generator);

    /* TestU01's own summary flags the same range. */
    int flagged = 0;
    double least = 1.0, greatest = 0.0;
    for (int i = 0; i < bbattery_NTests; i++) {
        double p = bbattery_pVal[i];
        flagged += !(p >= 0.001 && p <= 0.999);
        least = p < least ? p : least;
        greatest = p > greatest ? p : greatest;
    }
    printf("%d of %d pass; p from %.3g to %.4g\n", bbattery_NTests - flagged, bbattery_NTests, least, greatest);
    return EXIT_SUCCESS;
}
