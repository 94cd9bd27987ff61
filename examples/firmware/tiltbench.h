/* Runs a firmware's host build under "tiltbench run --bus exec:COMMAND". C99 or C++, and nothing but the standard library.
 * Define TILTBENCH_IMPLEMENTATION before the #include in one file. docs/firmware.md is the manual. MIT licence. */
#ifndef TILTBENCH_H
#define TILTBENCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  uint32_t id;
  uint8_t length;
  uint8_t data[8];
  bool remote;
  bool extended;
} tiltbench_frame;

typedef struct {
  /* A frame has arrived. */
  void (*on_frame)(const tiltbench_frame *frame);
  /* What the accelerometer feels from now on, in g. Level is 0, 0, 1. It may be NULL. */
  void (*on_accel)(double x, double y, double z);
  /* Do the work that is due, and return the time at which more is, such as now_us + 1000 for a tick of 1 ms.
   * It may be called sooner, and twice with the same time. */
  uint64_t (*on_time)(uint64_t now_us);
} tiltbench_firmware;

/* Serves tiltbench until its input ends. Return its result from main. */
int tiltbench_run(const tiltbench_firmware *firmware);
void tiltbench_send(const tiltbench_frame *frame);
/* Gives how many bytes it has read, which is 0 for a flash that has never been saved. */
size_t tiltbench_flash_load(void *bytes, size_t size);
bool tiltbench_flash_save(const void *bytes, size_t size);

#ifdef TILTBENCH_IMPLEMENTATION
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool tiltbench_has_sent;

void tiltbench_send(const tiltbench_frame *frame) {
  /* The line starts afresh, in case the firmware's own printing has left one open. */
  printf("\ncan %0*lX#%s", frame->extended ? 8 : 3, (unsigned long)frame->id, frame->remote ? "R" : "");
  for (int i = 0; !frame->remote && i < frame->length && i < 8; i++) printf("%02X", frame->data[i]);
  putchar('\n');
  tiltbench_has_sent = true;
}

static FILE *tiltbench_flash(const char *mode) {
  const char *path = getenv("TILTBENCH_FLASH");
  return path ? fopen(path, mode) : NULL;
}

size_t tiltbench_flash_load(void *bytes, size_t size) {
  FILE *file = tiltbench_flash("rb");
  if (!file) return 0;
  size = fread(bytes, 1, size, file);
  fclose(file);
  return size;
}

bool tiltbench_flash_save(const void *bytes, size_t size) {
  FILE *file = tiltbench_flash("wb");
  if (!file) return false;
  bool is_whole = fwrite(bytes, 1, size, file) == size;
  return fclose(file) == 0 && is_whole;
}

static void tiltbench_take_frame(const tiltbench_firmware *firmware, const char *text) {
  tiltbench_frame frame;
  char *rest;
  unsigned byte;
  memset(&frame, 0, sizeof frame);
  frame.id = (uint32_t)strtoul(text, &rest, 16);
  if (*rest != '#') return;
  frame.extended = rest - text > 3;
  frame.remote = *++rest == 'R';
  for (; !frame.remote && frame.length < 8 && sscanf(rest, "%2x", &byte) == 1; rest += 2)
    frame.data[frame.length++] = (uint8_t)byte;
  firmware->on_frame(&frame);
}

int tiltbench_run(const tiltbench_firmware *firmware) {
  uint64_t now_us = 0, due_us = 0;
  unsigned long long until_us;
  double x, y, z;
  char line[256];
  while (fgets(line, sizeof line, stdin)) {
    if (sscanf(line, "run %llu", &until_us) == 1) {
      for (;;) {
        if (due_us <= now_us) due_us = firmware->on_time(now_us);
        if (due_us <= now_us) due_us = now_us + 1;
        if (tiltbench_has_sent || now_us >= until_us) break;
        now_us = due_us < until_us ? due_us : until_us;
        /* Whatever arrives next must find the firmware at the right time. */
        due_us = now_us;
      }
      printf("\nat %llu\n", (unsigned long long)now_us);
      fflush(stdout);
      tiltbench_has_sent = false;
      continue;
    }
    if (strncmp(line, "can ", 4) == 0) tiltbench_take_frame(firmware, line + 4);
    else if (firmware->on_accel && sscanf(line, "accel %lf %lf %lf", &x, &y, &z) == 3) firmware->on_accel(x, y, z);
    due_us = now_us;
  }
  return 0;
}
#endif

#ifdef __cplusplus
}
#endif
#endif
