"""pymodbus as a chamber: `tcp PORT` or `rtu PATH`. It prints each write."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer

CLAMPED_REGISTER = 301


class Block(ModbusSequentialDataBlock):
    def setValues(self, address, values):
        print("wrote", address, *map(int, values), flush=True)
        super().setValues(address, [min(values[0], 500)] if address == CLAMPED_REGISTER else values)


async def main(kind, place):
    holding, inputs = [0] * 400, [0] * 10
    holding[100] = 235
    # 73.5 as a float, with the low word first.
    inputs[2:4] = [0x0000, 0x4293]
    device = ModbusSlaveContext(hr=Block(0, holding), ir=Block(0, inputs), co=Block(0, [0] * 10), zero_mode=True)
    context = ModbusServerContext(slaves={7: device}, single=False)
    if kind == "tcp":
        server = ModbusTcpServer(context, address=("127.0.0.1", int(place)), ignore_missing_slaves=True)
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print("ready", server.server.sockets[0].getsockname()[1], flush=True)
        await serving
    else:
        server = ModbusSerialServer(context, ModbusRtuFramer, port=place, baudrate=9600, ignore_missing_slaves=True)
        await server.start()
        print("ready", flush=True)
        await server.serve_forever()


asyncio.run(main(*sys.argv[1:]))
