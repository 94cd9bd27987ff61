"""Stands between tiltbench and python-can. Each line on its input and output is one JSON object."""

import contextlib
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
# An adapter that has raised nothing but errors for so long is opened again. That clears its error state, or shows that it is gone.
RECOVER_AFTER_S = 1
# With a timeout, these wait until a node has acknowledged the frame, or until their queue has room.
SEND_WITHOUT_WAITING = ("kvaser", "ixxat", "neovi")
# From PEAK's PCANBasic.h.
PCAN_ALLOW_STATUS_FRAMES = 0x1E
PCAN_OVERRUNS = 0x02 | 0x40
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
        self.note(record.getMessage())

    def note(self, text):
        # Up to 4.5, python-can has no other sign of which error an IXXAT adapter has reported.
        self.logged += "overrun" in text

    def count_from_now(self, bus):
        self.last_reading = drop_counter(bus)

    def total(self, bus):
        reading = drop_counter(bus)
        self.counted += max(0, reading - self.last_reading)
        self.last_reading = reading
        return self.logged + self.counted


def open_bus(can, settings):
    try:
        bus = can.Bus(**settings)
    except can.CanError:
        if settings["interface"] != "vector" or "app_name" in settings:
            raise
        # python-can asks for the channels of the application CANalyzer. Without a name, it counts the driver's own.
        settings["app_name"] = None
        bus = can.Bus(**settings)
    if hasattr(bus, "m_objPCANBasic"):
        bus.m_objPCANBasic.SetValue(bus.m_PcanHandle, PCAN_ALLOW_STATUS_FRAMES, 0)
    return bus


class Adapter:
    def __init__(self, can, settings):
        self.can = can
        self.settings = settings
        self.interface = settings["interface"]
        self.syncs = queue.SimpleQueue()
        self.drops = Drops()
        # Held while the bus is used or replaced by any thread but the reader.
        self.turn = threading.RLock()
        self.bus = open_bus(can, settings)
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
        troubled_since = None
        try:
            while self.is_reading:
                waiting = self.syncs.qsize()
                started = time.perf_counter()
                try:
                    message = self.bus.recv(POLL_S)
                    # IXXAT goes on delivering frames between its errors, and that is still the same trouble.
                    troubled_since = None if message is None or troubled_since is None else started
                except self.can.CanError as error:
                    message = None
                    if troubled_since is None:
                        troubled_since = started
                        self.note_trouble(error)
                    if started - troubled_since > RECOVER_AFTER_S:
                        threading.Thread(target=self.recover, args=(self.bus, error), daemon=True).start()
                        return
                    time.sleep(0.001)
                if message is not None:
                    self.report(message)
                # All that came before the request has been passed on, once nothing waits or a frame was waited for.
                if message is None or time.perf_counter() - started > 0.001:
                    for _ in range(waiting):
                        say(done=self.syncs.get())
        except Exception as error:
            give_up(error)

    def note_trouble(self, error):
        self.drops.note(str(error))
        if self.interface == "pcan":
            self.drops.logged += bool(int(self.bus.status()) & PCAN_OVERRUNS)
        say(trouble=True)

    def recover(self, bus, cause):
        with self.turn:
            try:
                if bus is self.bus:
                    self.replace_bus()
            except Exception as error:
                give_up(RuntimeError(f"{cause}; and it cannot be opened again: {error}"))

    def replace_bus(self):
        """Drops the frames that wait, and clears the error counters."""
        self.stop_reading()
        # The driver's counter may start again.
        self.drops.total(self.bus)
        self.shut_down()
        self.bus = open_bus(self.can, self.settings)
        say(emptied=True)
        self.start_reading()

    def shut_down(self):
        # Kvaser's driver waits for frames that no node will acknowledge. An adapter in trouble may refuse either call.
        for call in (self.bus.flush_tx_buffer, self.bus.shutdown):
            with contextlib.suppress(NotImplementedError, self.can.CanError):
                call()

    def is_status(self, message):
        """PEAK's library for macOS cannot switch its status messages off, and python-can passes them on as frames."""
        return self.interface == "pcan" and message.arbitration_id <= 1 and message.dlc == 4 and not message.is_error_frame

    def report(self, message):
        # On SocketCAN, is_rx is false for the frames of every program on this computer.
        is_unwanted_echo = not (message.is_rx or self.settings.get("receive_own_messages") or self.interface == "socketcan")
        if message.is_fd or is_unwanted_echo:
            return
        if self.is_status(message):
            status = int.from_bytes(message.data, "big")
            self.drops.logged += bool(status & PCAN_OVERRUNS)
            return status and say(trouble=True)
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
        with self.turn:
            # Said first, so that neither the echo nor the reply can come before it.
            say(sent=order)
            error = self.try_to_send(message)
            # Only root can empty the queue of a SocketCAN interface.
            if error and self.interface != "socketcan":
                # The queue is full of frames that no node has acknowledged, as when the sensor has no power.
                say(trouble=True)
                self.replace_bus()
                say(resent=order)
                error = self.try_to_send(message)
        if error:
            raise RuntimeError(
                f"it took no frame for {SEND_LIMIT_S} s ({error}). "
                "Check the sensor's power, the bit rate, the wiring and the termination"
            )

    def try_to_send(self, message):
        """Gives the last error if the adapter has not taken the frame in time."""
        end = time.monotonic() + SEND_LIMIT_S
        while True:
            try:
                self.bus.send(message, timeout=0 if self.interface in SEND_WITHOUT_WAITING else SEND_LIMIT_S)
                return None
            except self.can.CanError as error:
                if time.monotonic() > end:
                    return error
                time.sleep(0.002)

    def set_bit_rate(self, bit_rate):
        """It also drops the frames that wait."""
        with self.turn:
            self.settings["bitrate"] = bit_rate
            if not hasattr(self.bus, "set_bitrate"):
                return self.replace_bus()
            self.stop_reading()
            self.bus.set_bitrate(bit_rate)
            self.drops.total(self.bus)
            self.start_reading()

    def count_drops(self):
        with self.turn:
            return self.drops.total(self.bus)

    def close(self):
        with self.turn:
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
            say(done=order["count"], dropped=adapter.count_drops())
        elif "bitRate" in order:
            adapter.set_bit_rate(order["bitRate"])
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
