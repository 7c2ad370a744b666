"""Devices that share no code with the bridge. Usage: independent_devices.py libmodbus|pymodbus PORT"""

import ctypes
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartSerialServer

from any_pymodbus import FRAMERS, registers_from


def load_libmodbus():
    library = ctypes.CDLL("libmodbus.so.5", use_errno=True)
    for maker in (library.modbus_new_rtu, library.modbus_new_tcp, library.modbus_mapping_new):
        maker.restype = ctypes.POINTER(ctypes.c_char)
    return library


def serve_rtu(port):
    modbus = load_libmodbus()
    context = modbus.modbus_new_rtu(port.encode(), 19200, ctypes.c_char(b"N"), 8, 1)
    memory = modbus.modbus_mapping_new(200, 200, 200, 200)
    modbus.modbus_set_slave(context, 17)
    assert modbus.modbus_connect(context) == 0
    request = ctypes.create_string_buffer(260)
    while (size := modbus.modbus_receive(context, request)) >= 0:
        modbus.modbus_reply(context, request, size, memory)


def serve_ascii(port):
    tables = {name: registers_from(0, [0] * 200) for name in ("co", "di", "hr", "ir")}
    device = ModbusSlaveContext(**tables)
    StartSerialServer(context=ModbusServerContext({17: device}, single=False), framer=FRAMERS["ascii"], port=port,
                      baudrate=19200)


if __name__ == "__main__":
    {"libmodbus": serve_rtu, "pymodbus": serve_ascii}[sys.argv[1]](sys.argv[2])
