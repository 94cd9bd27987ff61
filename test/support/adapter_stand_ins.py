"""Runs the helper with a stand-in for each maker's adapter. Each behaves as python-can 4.6's module for that maker does.

One node answers a frame on 605h with one on 585h. A frame on 7F0h switches it off, and one on 7F1h on again.
While it is off, nothing acknowledges a frame. A frame on 7F2h overruns the adapter, and one on 7F3h unplugs it.
"""

import queue
import runpy
import sys
import time

import can

OFF, ON, OVERRUN, UNPLUG = 0x7F0, 0x7F1, 0x7F2, 0x7F3
world = {"has_node": True, "is_plugged": True}


class StandIn(can.BusABC):
    echoes = False
    queue_size = 8

    def __init__(self, channel, receive_own_messages=False, **options):
        if not world["is_plugged"]:
            raise can.CanInitializationError("no such adapter")
        super().__init__(channel)
        self.echoes = self.echoes or receive_own_messages
        self.heard, self.unsent, self.errors = queue.SimpleQueue(), [], 0

    def send(self, msg, timeout=None):
        if msg.arbitration_id in (OFF, ON):
            world["has_node"] = msg.arbitration_id == ON
        elif msg.arbitration_id == OVERRUN:
            self.overrun()
        elif msg.arbitration_id == UNPLUG:
            world["is_plugged"] = False
        elif len(self.unsent) >= self.queue_size:
            raise can.CanOperationError("the transmit queue is full")
        else:
            self.unsent.append(msg)
        self.errors = 0 if world["has_node"] or not self.unsent else 128
        while world["has_node"] and self.unsent:
            sent = self.unsent.pop(0)
            if self.echoes:
                self.hear(sent.arbitration_id, sent.data, is_rx=False)
            self.hear(0x585, sent.data)
        if self.unsent:
            self.unacknowledged(timeout)

    def hear(self, can_id, data, **flags):
        self.heard.put(can.Message(timestamp=time.time(), arbitration_id=can_id, is_extended_id=False, data=data, **flags))

    def _recv_internal(self, timeout):
        if not world["is_plugged"]:
            raise can.CanOperationError("the device is gone")
        try:
            message = self.heard.get(timeout=timeout)
        except queue.Empty:
            return self.idle(), False
        if isinstance(message, Exception):
            raise message
        return message, False

    def idle(self):
        pass

    def unacknowledged(self, timeout):
        pass


class Ixxat(StandIn):
    def __init__(self, channel, rx_fifo_size=16, **options):
        super().__init__(channel, **options)
        assert rx_fifo_size >= 1024, "the receive queue is too short for a full bus"

    def idle(self):
        if self.errors:
            raise can.CanOperationError("Error warning limit exceeded")

    def overrun(self):
        self.heard.put(can.CanOperationError("Data overrun occurred"))


class Kvaser(StandIn):
    def __init__(self, channel, accept_virtual=True, **options):
        if channel == 1 and not accept_virtual:
            raise can.CanInitializationError("Specified device not found")
        super().__init__(channel, **options)

    def unacknowledged(self, timeout):
        if timeout:
            time.sleep(timeout)
            raise can.CanOperationError("Timeout occurred")


class NeoVi(StandIn):
    def __init__(self, channel, receive_own_messages=True, **options):
        super().__init__(channel, receive_own_messages, **options)

    def unacknowledged(self, timeout):
        if timeout != 0:
            time.sleep(timeout)
            raise can.CanTimeoutError("Transmit timeout")


class GsUsb(StandIn):
    echoes = True
    queue_size = 3


class Vector(StandIn):
    def __init__(self, channel, app_name="CANalyzer", **options):
        if app_name not in (None, "mine"):
            raise can.CanInitializationError(f"Vector HW Config: Channel '{channel}' of application '{app_name}' is not assigned")
        super().__init__(channel, **options)


class Pcan(StandIn):
    state_bits = 0

    def unacknowledged(self, timeout):
        self.hear(1, [0, 0, 0, 8])
        self.state_bits = 0x40000
        self.heard.put(can.CanOperationError("Bus error: the CAN controller is error passive"))

    def overrun(self):
        self.state_bits = 0x40
        self.heard.put(can.CanOperationError("Receive queue was read too late"))

    def status(self):
        return self.state_bits


MAKERS = {"ixxat": Ixxat, "kvaser": Kvaser, "neovi": NeoVi, "gs_usb": GsUsb, "vector": Vector, "pcan": Pcan}
can.Bus = lambda interface, **options: MAKERS[interface](**options)
runpy.run_path(sys.argv[1])
