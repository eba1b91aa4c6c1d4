"""Baseline H.264 written bit by bit (7.3), to declare what no encoder would."""

import re


def ue(value):
    return f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1)


def nal_unit(header, bits):
    bits += "1" + "0" * (-(len(bits) + 1) % 8)
    payload = int(bits, 2).to_bytes(len(bits) // 8, "big")
    return b"\0\0\1" + bytes([header]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def parameter_sets(columns, rows, references=1):
    """Pictures of this many macroblocks, with a 16-bit frame_num and no gaps allowed in it."""
    sequence = f"{66:08b}{0:08b}{62:08b}" + ue(0) + ue(12) + ue(2) + ue(references) + "0"
    sequence += ue(columns - 1) + ue(rows - 1) + "1100"
    picture = ue(0) * 2 + "00" + ue(0) * 3 + "000" + ue(0) * 3 + "000"
    return nal_unit(0x67, sequence) + nal_unit(0x68, picture)


def key_slice(macroblocks, picture=0):
    """The first macroblocks of an IDR picture, each flat: Intra 16x16 DC with no residual."""
    header = ue(0) + ue(7) + ue(0) + "0" * 16 + ue(picture % 2) + "00" + ue(0)
    return nal_unit(0x65, header + (ue(3) + ue(0) + ue(0) + "1") * macroblocks)


def skipped_slice(frame_num, macroblocks, first=0):
    header = ue(first) + ue(5) + ue(0) + f"{frame_num % 65536:016b}" + "000" + ue(0)
    return nal_unit(0x41, header + ue(macroblocks))
