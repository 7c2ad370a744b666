"""What differs between pymodbus 3.0 of Debian 12 and 3.8 of Debian 13."""

import pymodbus
from pymodbus.client import AsyncModbusTlsClient, ModbusSerialClient
from pymodbus.datastore import ModbusSequentialDataBlock

IS_OLD = pymodbus.__version__.startswith("3.0.")

if IS_OLD:
    from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer
    from pymodbus.utilities import computeCRC, computeLRC
    crc, lrc = computeCRC, computeLRC
    FRAMERS = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}
else:
    from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket, FramerType
    crc, lrc = FramerRTU.compute_CRC, FramerAscii.compute_LRC
    FRAMERS = {"rtu": FramerType.RTU, "ascii": FramerType.ASCII}


def registers_from(address, values):
    """Its devices add 1 to each address that is asked."""
    return ModbusSequentialDataBlock(address + 1, values)


def serial_client(port, framing, **options):
    return ModbusSerialClient(port, framer=FRAMERS[framing], **options, **({"strict": False} if IS_OLD else {}))


def tls_client(port, context, **options):
    """Left to itself it would send no MBAP header, against the specification."""
    if IS_OLD:
        return AsyncModbusTlsClient("127.0.0.1", port, framer=ModbusSocketFramer, sslctx=context,
                                    server_hostname="127.0.0.1", **options)
    client = AsyncModbusTlsClient("127.0.0.1", port=port, sslctx=context, **options)
    client.ctx.framer = FramerSocket(client.ctx.framer.decoder)
    return client


async def close(client):
    await client.close() if IS_OLD else client.close()
