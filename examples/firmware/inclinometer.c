/* A small two-axis CiA 410 inclinometer: NMT, heartbeat, SDO, one TPDO, a filter, presets and storage.
 * inclinometer.eds describes it. Each -DBUG_... plants one bug, for the tutorial in docs/firmware.md. */
#define TILTBENCH_IMPLEMENTATION
#include "tiltbench.h"
#include <math.h>

enum { NODE_ID = 5, BOOT_US = 20000 };
enum { BOOTING = 0x00, STOPPED = 0x04, OPERATIONAL = 0x05, PRE_OPERATIONAL = 0x7F };
enum { INVERT = 1, SCALE = 2 };
enum {
  BAD_TOGGLE = 0x05030000, BAD_COMMAND = 0x05040001, READ_ONLY = 0x06010002, NO_OBJECT = 0x06020000,
  BAD_LENGTH = 0x06070010, NO_SUB_INDEX = 0x06090011, BAD_VALUE = 0x06090030, NOT_STORED = 0x08000020,
};

/* Every object is kept in 32 bits. Angles are in steps of the resolution. */
static struct settings {
  struct { int32_t heartbeat_ms, type, timer_ms; } comm;
  struct { int32_t resolution_mdeg, filter_weight; struct axis { int32_t mode, preset, offset, differential; } axes[2]; } app;
} ram;
static const struct settings DEFAULTS = {{0, 1, 0}, {10, 8, {{0, 0, 0, 0}, {0, 0, 0, 0}}}};

static int state;
static uint64_t now_us, boot_us, heartbeat_us, pdo_us;
static int32_t serial, sync_count, slopes[2];
static double gravity[3];

static void send(uint32_t function, const uint8_t *data, uint8_t length) {
  tiltbench_frame frame = {.id = function + NODE_ID, .length = length};
  memcpy(frame.data, data, length);
  tiltbench_send(&frame);
}

static uint64_t after_ms(int32_t period_ms) { return period_ms ? now_us + 1000 * (uint64_t)period_ms : UINT64_MAX; }

/* ---- The angles, by CiA 410 ---- */

/* A recursive low-pass filter: each sample moves the vector by one part in filter_weight. */
static void on_accel(double x, double y, double z) {
  const double sample[3] = {x, y, z};
  for (int i = 0; i < 3; i++) gravity[i] += (sample[i] - gravity[i]) / ram.app.filter_weight;
}

static int32_t measured(int n) {
  double angle_mdeg = 180000 / acos(-1) * atan2(gravity[n], hypot(gravity[1 - n], gravity[2]));
  int32_t steps = (int32_t)lround(angle_mdeg / ram.app.resolution_mdeg);
  return ram.app.axes[n].mode & INVERT ? -steps : steps;
}

static void update_slopes(void) {
  for (int n = 0; n < 2; n++) {
    const struct axis *axis = &ram.app.axes[n];
    slopes[n] = measured(n) + (axis->mode & SCALE ? axis->offset + axis->differential : 0);
  }
}

static void apply_preset(int n) {
  struct axis *axis = &ram.app.axes[n];
  axis->offset = axis->preset - measured(n) - axis->differential;
#ifdef BUG_PRESET
  if (n == 0) axis->offset = axis->preset - axis->differential;
#endif
}

/* ---- The object dictionary ---- */

static const struct entry {
  uint16_t index;
  uint8_t sub, size;
  enum { CONSTANT, READING, UNSIGNED, SIGNED, COMMAND } kind;
  int32_t *value;
  uint32_t constant;
  const char *text;
} DICTIONARY[] = {
#define NUMBER(index, sub, size, number) {index, sub, size, CONSTANT, NULL, number, NULL}
#define TEXT(index, text) {index, 0, sizeof text - 1, CONSTANT, NULL, 0, text}
#define VARIABLE(index, sub, size, kind, variable) {index, sub, size, kind, &variable, 0, NULL}
#define AXIS(index, n) VARIABLE(index, 0, 2, READING, slopes[n]), VARIABLE(index + 1, 0, 1, UNSIGNED, ram.app.axes[n].mode), \
  VARIABLE(index + 2, 0, 2, SIGNED, ram.app.axes[n].preset), VARIABLE(index + 3, 0, 2, SIGNED, ram.app.axes[n].offset), \
  VARIABLE(index + 4, 0, 2, SIGNED, ram.app.axes[n].differential)
  NUMBER(0x1000, 0, 4, 0x0002019A), NUMBER(0x1001, 0, 1, 0), TEXT(0x1008, "Example inclinometer"), TEXT(0x100A, "1.0.0"),
  NUMBER(0x1010, 0, 1, 1), {0x1010, 1, 4, COMMAND, NULL, 1, NULL},
  NUMBER(0x1011, 0, 1, 1), {0x1011, 1, 4, COMMAND, NULL, 1, NULL},
  VARIABLE(0x1017, 0, 2, UNSIGNED, ram.comm.heartbeat_ms),
  NUMBER(0x1018, 0, 1, 4), NUMBER(0x1018, 1, 4, 0), NUMBER(0x1018, 2, 4, 410), NUMBER(0x1018, 3, 4, 0x00010000),
  VARIABLE(0x1018, 4, 4, READING, serial),
  NUMBER(0x1800, 0, 1, 5), NUMBER(0x1800, 1, 4, 0x40000180 + NODE_ID),
  VARIABLE(0x1800, 2, 1, UNSIGNED, ram.comm.type), VARIABLE(0x1800, 5, 2, UNSIGNED, ram.comm.timer_ms),
  NUMBER(0x1A00, 0, 1, 2), NUMBER(0x1A00, 1, 4, 0x60100010), NUMBER(0x1A00, 2, 4, 0x60200010),
  VARIABLE(0x2000, 0, 1, UNSIGNED, ram.app.filter_weight),
  VARIABLE(0x6000, 0, 2, UNSIGNED, ram.app.resolution_mdeg), AXIS(0x6010, 0), AXIS(0x6020, 1),
};

/* Each of these gives an abort code, or 0. */
static uint32_t find(const uint8_t *request, const struct entry **found) {
  uint32_t code = NO_OBJECT;
  for (*found = DICTIONARY; *found < DICTIONARY + sizeof DICTIONARY / sizeof **found; ++*found) {
    if ((*found)->index != (request[1] | request[2] << 8)) continue;
    if ((*found)->sub == request[3]) return 0;
    code = NO_SUB_INDEX;
  }
  return code;
}

static uint32_t store(const struct settings *settings) {
  struct settings image = *settings;
#ifdef BUG_STORE
  image.comm.heartbeat_ms = 0;
#endif
  return tiltbench_flash_save(&image, sizeof image) ? 0 : NOT_STORED;
}

static bool is_valid(const struct entry *entry, int32_t value) {
  if (entry->value == &ram.comm.type) return (value >= 1 && value <= 240) || value >= 254;
  if (entry->index == 0x2000) return value >= 1;
  if (entry->index == 0x6000) return value == 10 || value == 100 || value == 1000;
  return entry->index == 0x6011 || entry->index == 0x6021 ? value <= (INVERT | SCALE) : true;
}

static void restart_pdo(void) {
  sync_count = 0;
  pdo_us = after_ms(state == OPERATIONAL && ram.comm.type >= 254 ? ram.comm.timer_ms : 0);
}

static uint32_t write_entry(const struct entry *entry, const uint8_t *data) {
  if (entry->index == 0x1010) return memcmp(data, "save", 4) ? NOT_STORED : store(&ram);
  if (entry->index == 0x1011) return memcmp(data, "load", 4) ? NOT_STORED : store(&DEFAULTS);
  int32_t value = entry->size == 1 ? data[0] : data[0] | data[1] << 8;
  if (entry->kind == SIGNED) value = (int16_t)value;
  if (!is_valid(entry, value)) return BAD_VALUE;
  *entry->value = value;
  if (entry->index == 0x1017) heartbeat_us = after_ms(value);
  if (entry->index == 0x1800) restart_pdo();
  if (entry->index == 0x6012 || entry->index == 0x6022) apply_preset(entry->index == 0x6022);
  return 0;
}

/* ---- The SDO server. It reads in segments too, but no setting is too long for an expedited write. ---- */

static struct { const struct entry *entry; uint8_t position, toggle; } upload;

static uint32_t start_upload(const uint8_t *request, uint8_t *reply) {
  const struct entry *entry;
  uint32_t code = find(request, &entry);
  if (code) return code;
  update_slopes();
  uint32_t value = entry->text ? entry->size : entry->value ? (uint32_t)*entry->value : entry->constant;
  for (int i = 0; i < (entry->text ? 4 : entry->size); i++) reply[4 + i] = (uint8_t)(value >> 8 * i);
  reply[0] = entry->text ? 0x41 : (uint8_t)(0x43 | (4 - entry->size) << 2);
  if (entry->text) upload.entry = entry, upload.position = upload.toggle = 0;
  return 0;
}

static uint32_t upload_segment(const uint8_t *request, uint8_t *reply) {
  if (!upload.entry) return BAD_COMMAND;
  reply[1] = upload.entry->index & 0xFF, reply[2] = upload.entry->index >> 8, reply[3] = upload.entry->sub;
  if ((request[0] & 0x10) != upload.toggle) return BAD_TOGGLE;
  int left = upload.entry->size - upload.position, count = left < 7 ? left : 7;
  memset(reply, 0, 8);
  memcpy(reply + 1, upload.entry->text + upload.position, count);
  reply[0] = (uint8_t)(upload.toggle | (7 - count) << 1 | (count == left));
  upload.position += count, upload.toggle ^= 0x10;
  if (count == left) upload.entry = NULL;
  return 0;
}

static uint32_t download(const uint8_t *request, uint8_t *reply) {
  const struct entry *entry;
  uint32_t code = find(request, &entry);
  if (code) return code;
  if (entry->kind == CONSTANT || entry->kind == READING) return READ_ONLY;
  if (!(request[0] & 2)) return BAD_COMMAND;
  if (request[0] & 1 && 4 - (request[0] >> 2 & 3) != entry->size) return BAD_LENGTH;
  reply[0] = 0x60;
  return write_entry(entry, request + 4);
}

static uint32_t refuse(const uint8_t *request, uint8_t *reply) { return (void)request, (void)reply, BAD_COMMAND; }

static void on_sdo(const uint8_t *request) {
  static uint32_t (*const SERVICES[8])(const uint8_t *, uint8_t *) = {
    refuse, download, start_upload, upload_segment, refuse, refuse, refuse,
#ifndef BUG_CRASH
    refuse,
#endif
  };
  uint8_t reply[8] = {0, request[1], request[2], request[3]};
  if (request[0] >> 5 != 3) upload.entry = NULL;
  if (request[0] == 0x80) return;
  uint32_t code = SERVICES[request[0] >> 5](request, reply);
  for (int i = 0; code && i < 4; i++) reply[4 + i] = (uint8_t)(code >> 8 * i);
  if (code) reply[0] = 0x80, upload.entry = NULL;
  send(0x580, reply, 8);
}

/* ---- NMT, the heartbeat and the TPDO ---- */

static void send_pdo(void) {
  update_slopes();
  send(0x180, (uint8_t[]){slopes[0] & 0xFF, slopes[0] >> 8 & 0xFF, slopes[1] & 0xFF, slopes[1] >> 8 & 0xFF}, 4);
}

static void enter(int next) {
  if (next == state) return;
  state = next;
  restart_pdo();
}

static void reset(bool is_whole) {
  struct settings stored;
  if (tiltbench_flash_load(&stored, sizeof stored) != sizeof stored) stored = DEFAULTS;
  ram.comm = stored.comm;
  if (is_whole) ram.app = stored.app;
  state = BOOTING, upload.entry = NULL;
  boot_us = now_us + BOOT_US, heartbeat_us = pdo_us = UINT64_MAX;
}

static void on_nmt(const tiltbench_frame *frame) {
#ifdef BUG_HANG
  for (volatile bool is_short = frame->length < 2; is_short;) continue; /* Waits for the rest of the frame. */
#endif
  if (frame->length != 2 || (frame->data[1] != 0 && frame->data[1] != NODE_ID)) return;
  if (frame->data[0] == 0x01) enter(OPERATIONAL);
  if (frame->data[0] == 0x02) enter(STOPPED);
  if (frame->data[0] == 0x80) enter(PRE_OPERATIONAL);
  if (frame->data[0] == 0x81 || frame->data[0] == 0x82) reset(frame->data[0] == 0x81);
}

static void on_frame(const tiltbench_frame *frame) {
  if (state == BOOTING || frame->remote || frame->extended) return;
  if (frame->id == 0x000) on_nmt(frame);
  if (frame->id == 0x600 + NODE_ID && frame->length == 8 && state != STOPPED) on_sdo(frame->data);
  if (frame->id == 0x080 && state == OPERATIONAL && ram.comm.type <= 240 && ++sync_count >= ram.comm.type) {
    sync_count = 0;
    send_pdo();
  }
}

static uint64_t on_time(uint64_t time_us) {
  now_us = time_us;
  if (state == BOOTING) {
    if (now_us < boot_us) return boot_us;
    send(0x700, (uint8_t[]){BOOTING}, 1);
    enter(PRE_OPERATIONAL);
    heartbeat_us = after_ms(ram.comm.heartbeat_ms);
  }
  if (now_us >= heartbeat_us) {
    send(0x700, (uint8_t[]){(uint8_t)state}, 1);
    heartbeat_us = after_ms(ram.comm.heartbeat_ms);
  }
  if (now_us >= pdo_us) {
    send_pdo();
    pdo_us = after_ms(ram.comm.timer_ms);
  }
  return heartbeat_us < pdo_us ? heartbeat_us : pdo_us;
}

int main(void) {
  const char *slot = getenv("TILTBENCH_SLOT");
  serial = 1000 + (slot ? atoi(slot) : 0);
  reset(true);
  return tiltbench_run(&(tiltbench_firmware){.on_frame = on_frame, .on_accel = on_accel, .on_time = on_time});
}
