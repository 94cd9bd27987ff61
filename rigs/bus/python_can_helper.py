"""Stands between tiltbench and python-can. Each line on its input and output is one JSON object."""

import json
import logging
import os
import queue
import signal
import socket
import struct
import sys
import threading
import time

POLL_S = 0.01
SEND_LIMIT_S = 2
# From Linux's socket.h and sock_diag.h: nine numbers, of which the last counts the frames that a full queue has refused.
SO_MEMINFO = 55
MEMINFO = struct.Struct("9I")

# A vendor's library may print, and that must not get between the lines.
output = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
speaking = threading.RLock()


def say(**fields):
    with speaking:
        # On Windows, time.time() steps by 16 ms.
        fields["hostS"] = time.perf_counter()
        output.write(json.dumps(fields) + "\n")
        output.flush()


def give_up(error):
    say(fault=(str(error) or type(error).__name__).encode("ascii", "replace").decode()[:300])
    os._exit(1)


def drop_counter(bus):
    """What SocketCAN or Kvaser's driver has counted, and 0 for any other."""
    try:
        if hasattr(bus, "get_stats"):
            return bus.get_stats().overruns
        return MEMINFO.unpack(bus.socket.getsockopt(socket.SOL_SOCKET, SO_MEMINFO, MEMINFO.size))[-1]
    except Exception:
        return 0


class Drops(logging.Handler):
    """Counts dropped frames. An overrun counts as one, since no driver says how many it cost."""

    def __init__(self):
        super().__init__()
        self.logged = 0
        self.counted = 0
        self.last_reading = 0
        # IXXAT's overruns only reach python-can's log.
        logging.getLogger("can.ixxat").addHandler(self)

    def emit(self, record):
        self.logged += "overrun" in record.getMessage()

    def count_from_now(self, bus):
        self.last_reading = drop_counter(bus)

    def total(self, bus):
        reading = drop_counter(bus)
        self.counted += max(0, reading - self.last_reading)
        self.last_reading = reading
        return self.logged + self.counted


class Adapter:
    def __init__(self, can, settings):
        self.can = can
        self.settings = settings
        self.syncs = queue.SimpleQueue()
        self.drops = Drops()
        self.bus = can.Bus(**settings)
        self.start_reading()

    def start_reading(self):
        self.drops.count_from_now(self.bus)
        self.is_reading = True
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()

    def stop_reading(self):
        self.is_reading = False
        self.reader.join()

    def read(self):
        try:
            while self.is_reading:
                waiting = self.syncs.qsize()
                started = time.perf_counter()
                message = self.bus.recv(POLL_S)
                if message is not None:
                    self.report(message)
                # All that came before the request has been passed on, once nothing waits or a frame was waited for.
                if message is None or time.perf_counter() - started > 0.001:
                    for _ in range(waiting):
                        say(done=self.syncs.get())
        except Exception as error:
            give_up(error)

    def report(self, message):
        if message.is_fd:
            return
        data = bytes(min(message.dlc, 8)) if message.is_remote_frame else bytes(message.data[:8])
        say(
            id=message.arbitration_id,
            data=data.hex(),
            extended=bool(message.is_extended_id),
            rtr=bool(message.is_remote_frame),
            error=bool(message.is_error_frame),
            stampS=message.timestamp,
        )

    def send(self, order):
        data = bytes.fromhex(order["data"])
        message = self.can.Message(
            arbitration_id=order["id"],
            is_extended_id=order["extended"],
            is_remote_frame=order["rtr"],
            dlc=len(data),
            data=None if order["rtr"] else data,
        )
        # Said first, so that neither the echo nor the reply can come before it.
        say(sent=order)
        end = time.monotonic() + SEND_LIMIT_S
        while True:
            try:
                return self.bus.send(message, timeout=SEND_LIMIT_S)
            except self.can.CanError as error:
                if time.monotonic() > end:
                    raise RuntimeError(
                        f"it took no frame for {SEND_LIMIT_S} s ({error}). "
                        "Check the sensor's power, the bit rate, the wiring and the termination"
                    ) from error
                time.sleep(0.002)

    def reopen(self, bit_rate):
        """Sets the bit rate, and drops the frames that wait."""
        self.stop_reading()
        # The driver's counter may start again.
        self.drops.total(self.bus)
        self.settings["bitrate"] = bit_rate
        if hasattr(self.bus, "set_bitrate"):
            self.bus.set_bitrate(bit_rate)
        else:
            self.bus.shutdown()
            self.bus = self.can.Bus(**self.settings)
        self.start_reading()

    def close(self):
        self.stop_reading()
        self.bus.shutdown()


def main():
    # Ctrl-C reaches this process too, and tiltbench still needs it to restore the sensor.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        import can
    except ImportError:
        return say(missing=True)
    adapter = Adapter(can, json.loads(sys.stdin.readline()))
    say(done=0)
    for line in sys.stdin:
        order = json.loads(line)
        if "sync" in order:
            adapter.syncs.put(order["sync"])
        elif "count" in order:
            say(done=order["count"], dropped=adapter.drops.total(adapter.bus))
        elif "bitRate" in order:
            adapter.reopen(order["bitRate"])
            say(done=order["ticket"])
        else:
            adapter.send(order)
    adapter.close()


try:
    main()
except BrokenPipeError:
    os._exit(1)
except Exception as failure:
    give_up(failure)
