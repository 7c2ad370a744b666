"""An inverter with a SunSpec meter behind it, served by pymodbus. Usage: sunspec_device.py PORT

Units 1 and 2 have a meter of integers and one of floats; unit 3 has none. Addresses outside a chain are refused.
"""

import struct
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartTcpServer

from any_pymodbus import registers_from

NONE = -0x8000
NAN = float("nan")


def model(number, body):
    return struct.pack(">HH", number, len(body) // 2) + body


def integer_meter():
    def group(values, exponent):
        return struct.pack(f">{len(values) + 1}h", *values, exponent)

    def counters(totals, exponent):
        return b"".join(struct.pack(">4I", total, 0, 0, 0) for total in totals) + struct.pack(">h", exponent)

    return model(203, b"".join([
        group([840, 280, -150, 410], -2),  # A
        group([2300, 2301, 2313, 2286, 3984, 3996, 3981, NONE], -1),  # V
        group([4997], -2),  # Hz
        group([-119, 61, -30, -150], 1),  # W
        group([1929, 645, 347, 937], 0),  # VA
        group([43, 201, -158, 0], NONE),  # var, without a factor
        group([615, 949, 879, 939], -1),  # power factor in percent
        counters([0, 1234567], 2),  # Wh exported and imported
        counters([11, 22], 3),  # VAh
        counters([1, 2, 0, 8], 1),  # varh by quadrant
        bytes(4),
    ]))


def float_meter():
    values = [8.25, 2.75, 1.5, 4, 230, 229, 230, 231, 398, 397, 398, 399, 50, 1187, 612, -305, 880]
    values += [1929, 645, 347, 937, 43, 201, -158, 0, 0.5, 0.75, 0.875, 1]
    for total in (2345, 123456, NAN, NAN, 1, 2, 4, 8):
        values += [total, NAN, NAN, NAN]
    return model(213, struct.pack(">61fI", *values, 0))


def device(start, meter):
    data = b"SunS" + model(1, bytes(132)) + model(103, bytes(100)) + meter + model(0xFFFF, b"")
    registers = list(struct.unpack(f">{len(data) // 2}H", data))
    return ModbusSlaveContext(hr=registers_from(start, registers))


if __name__ == "__main__":
    units = {1: device(40000, integer_meter()), 2: device(50000, float_meter()), 3: device(40000, b"")}
    StartTcpServer(context=ModbusServerContext(units, single=False), address=("127.0.0.1", int(sys.argv[1])))
