"""Where fuzzing starts: tiny streams, behind the bytes that harness.c reads first."""

import struct
from dataclasses import replace

import av

from edgevq.core import side_data
from edgevq.model import expression as ex
from edgevq.model import registry, table_format
from fuzz.python_fuzzer import PYTHON_TARGETS, target_module
from support import av1_carriage, av1_streams, hevc_streams, make_clip, vp9_rtp, vp9_streams
from support import mp4_writer as mp4
from support import webm_writer as webm
from support.environment import ROOT, SHARED
from support.models import model_with_networks, small_networks
from transport import wire_formats as wire

PARSER, SAMPLED, HEADERS = range(3)
DATA, CONFIG, SIDE_DATA, BREAK, LOSS, REFUSAL, MODEL, STALL, PLAYER = 0, 1, *range(5, 12)
ENCRYPTED, PRESENTATION = 20, 21

_ENCODINGS = [
    ("cabac=0:bframes=0:8x8dct=0:partitions=all:ref=3:qp=24", "yuv420p"),
    ("bframes=3:b-pyramid=normal:ref=4:partitions=all:weightp=2:subme=7:crf=26", "yuv420p"),
    ("cabac=0:bframes=2:direct=temporal:slices=3:partitions=all:cqm=jvt:crf=30", "yuv420p"),
    ("tff=1:bframes=2:ref=2:partitions=all:direct=spatial:crf=28", "yuv420p"),
    ("bff=1:cabac=0:bframes=2:direct=temporal:crf=32", "yuv420p"),
    ("keyint=4:open-gop=1:bframes=2:slice-max-size=100:aud=1:crf=34", "yuv420p"),
    ("intra-refresh=1:keyint=4:bframes=0:nal-hrd=cbr:bitrate=30:vbv-bufsize=30", "yuv420p"),
    ("bframes=1:crf=30", "yuv422p10le"),
    ("cabac=0:bframes=1:crf=30", "yuv422p"),
    ("bframes=1:crf=30", "yuv444p"),
    ("cabac=0:bframes=1:crf=30", "yuv444p"),
    ("qp=0", "yuv420p"),
    ("crf=30", "gray"),
]
_X265_ENCODINGS = [
    ("ctu=16:wpp=1:slices=2:keyint=4:bframes=2:crf=36", "yuv420p"),
    ("amp=1:rect=1:ref=4:weightb=1:max-merge=5:tu-inter-depth=3:qg-size=8:crf=32", "yuv420p10le"),
    ("ctu=32:tskip=1:cu-lossless=1:scaling-list=default:temporal-layers=3:crf=30", "yuv422p"),
    ("ctu=16:keyint=3:radl=1:open-gop=0:hrd=1:vbv-bufsize=30:vbv-maxrate=30", "yuv444p12le"),
    ("intra-refresh=1:keyint=4:bframes=0:transfer=16:crf=40", "gray"),
]
_VPXENC_ENCODINGS = [
    (f"{vp9_streams.ADAPTIVE} --min-q=40 --aq-mode=1", "yuv420p"),
    ("--frame-parallel=1 --tile-rows=1 --min-q=40 --aq-mode=3 --end-usage=cbr", "yuv440p"),
    ("--error-resilient=1 --kf-max-dist=3 --min-q=45", "yuv444p12le"),
    ("--lossless=1 --limit=1", "yuv420p"),
]
_LOW_RATE = "--end-usage=q --cq-level=55"
_AOMENC_ENCODINGS = [
    ("--cpu-used=2 --lag-in-frames=5", "yuv420p"),
    ("--sb-size=64 --tile-columns=1 --tile-rows=1 --num-tile-groups=2 --aq-mode=1", "yuv420p10le"),
    ("--profile=1 --deltaq-mode=2 --delta-lf-mode=1 --enable-qm=1 --film-grain-test=2", "yuv444p"),
    ("--profile=2 --global-error-resilient=1 --timing-info=model", "yuv422p12le"),
    ("--resize-mode=2 --superres-mode=2 --lag-in-frames=0 --monochrome", "yuv420p"),
]
_KVAZAAR_ENCODINGS = [
    "qp=40,tiles=2x2,slices=tiles,gop=lp-g4d3t2",
    "qp=40,wpp=1,slices=wpp,smp=1,amp=1,gop=8",
]


def _clip(name, x264="bframes=2:slices=2:keyint=6:crf=30", pixels="yuv420p", options=()):
    options = ["-pix_fmt", pixels, *options]
    if name.endswith(".264"):  # x264's list of its settings would be a third of the seed
        options += ["-bsf:v", "filter_units=remove_types=6"] * ("hrd" not in x264)
    return make_clip(name, size=(48, 64), frames=9, x264=x264, options=options)


def _record(data, time=0, kind=DATA):
    return struct.pack("<BHi", kind, len(data), time) + data


def _packets(clip):
    with av.open(str(clip)) as container:
        stream = container.streams.video[0]
        packets = [(p.pts * p.time_base, bytes(p)) for p in container.demux(stream) if p.size]
        return stream.codec_context.extradata, [(int(t * 90000), data) for t, data in packets]


def tiny_frames():
    return wire.split_frames(_clip("seed.264", "bframes=0:slices=2:aud=1:crf=30").read_bytes())


def tiny_hevc_frames():
    clip = hevc_streams.x265("aud=1:bframes=0:crf=35", size=(64, 64), frames=6)
    return wire.split_frames(clip.read_bytes())


def _hevc_clip(name):
    return hevc_streams.x265("bframes=2:keyint=6:crf=34", size=(64, 64), frames=9, name=name)


def _with_calls(records):
    """The same again after each of the calls that a player can make in mid-stream."""
    calls = [_record(b"", 1 << 16, kind) for kind in (PLAYER, STALL, MODEL, LOSS, BREAK, REFUSAL)]
    return [part for call in calls for part in (*records[:4], call)] + records


def h264_seeds():
    streams = [_clip("seed.264", *encoding).read_bytes() for encoding in _ENCODINGS]
    seeds = [bytes([PARSER, 0]) + stream for stream in streams]
    return seeds + [bytes([probe, 61]) + streams[1] for probe in (SAMPLED, HEADERS)]


def conformance_seeds():
    """The start of each conformance stream, for tools that x264 lacks. None without ../shared."""
    paths = sorted((SHARED / "video" / "conformance").glob("*264"))
    return [bytes([PARSER, 0]) + path.read_bytes()[:12000] for path in paths]


def hevc_seeds():
    small = {"size": (72, 64), "frames": 7}
    clips = [hevc_streams.x265(tools, pixels=pixels, **small) for tools, pixels in _X265_ENCODINGS]
    clips += [hevc_streams.kvazaar(tools, size=(136, 72), frames=5) for tools in _KVAZAAR_ENCODINGS]
    streams = [clip.read_bytes() for clip in clips]
    seeds = [bytes([PARSER, 0]) + stream for stream in streams]
    seeds += [bytes([probe, 61]) + streams[0] for probe in (SAMPLED, HEADERS)]
    return [*seeds, seeds[0] + _clip("seed.264").read_bytes() + streams[1]]


def hevc_vector_seeds():
    """The start of each small test vector, for tools that the encoders lack."""
    paths = sorted((SHARED / "video" / "hevc-vectors").glob("*.265"))
    return [bytes([PARSER, 0]) + path.read_bytes()[:4000] for path in paths]


def av1_seeds():
    """The first byte chooses the form, as in fuzz_av1.c."""
    small = {"size": (72, 66), "frames": 5}
    clips = [
        av1_streams.aomenc(f"{_LOW_RATE} {tools}", pixel_format=pixels, **small)
        for tools, pixels in _AOMENC_ENCODINGS
    ]
    clips.append(
        av1_streams.aomenc(
            f"{_LOW_RATE} --tune-content=screen", size=(448, 72), frames=2, graph=av1_streams.SCREEN
        )
    )
    streams = [av1_streams.packets_of(clip) for clip in clips]
    layers = av1_streams.call(2, size=(64, 64), frames=5)
    seeds = [bytes([0, PARSER, 0]) + b"".join(packets) for packets in (*streams, layers)]
    seeds += [
        bytes([0, probe, 61]) + b"".join(map(av1_carriage.annex_b, streams[0]))
        for probe in (SAMPLED, HEADERS)
    ]
    for form in av1_carriage.PES_FORMS:
        sent = av1_carriage.transport_stream(streams[1], form)
        seeds.append(bytes([1, PARSER, 0]) + b"".join(wire.flatten(sent)))
    records = [_record(packet, 3600 * time) for time, packet in enumerate(streams[0])]
    records[0:0] = [_record(b"\x81\0\x0c\0", kind=CONFIG)]
    seeds.append(bytes([2, SAMPLED]) + b"".join(_with_calls(records)))
    for packets, counted in ((layers, True), (streams[0], False)):
        sent = wire.flatten(av1_carriage.rtp_stream(packets, size=100, counted=counted))
        seeds.append(bytes([3, PARSER]) + b"".join(map(_record, sent[:-4] + sent[-3:])))
    return seeds


def av1_vector_seeds():
    """The conformance streams, which use tools that the encoders lack."""
    paths = sorted((SHARED / "video" / "av1").glob("argon*"))
    return [bytes([0, PARSER, 0]) + path.read_bytes()[:16000] for path in paths]


def vp9_seeds():
    small = {"size": (72, 66), "frames": 8}
    clips = [vp9_streams.encode(tools, pixel_format=p, **small) for tools, p in _VPXENC_ENCODINGS]
    clips.append(vp9_streams.encode("--tile-columns=1 --min-q=50", size=(520, 16), frames=3))
    streams = [vp9_streams.packets_of(clip) for clip in clips]
    live = [vp9_streams.encode_live(t, size=(128, 96), frames=8) for t in ("regions", "resize")]
    layers = vp9_streams.encode_live("layers", size=(128, 96), frames=5)
    streams += [*live, layers, [*streams[0], b"\x8a", b"\x88"]]  # two are shown again
    records = [[_record(data, 3600 * n) for n, data in enumerate(stream)] for stream in streams]
    seeds = [bytes([0, PARSER]) + b"".join(stream) for stream in records]
    seeds += [bytes([0, probe]) + b"".join(_with_calls(records[0])) for probe in (SAMPLED, HEADERS)]
    for mode in vp9_rtp.MODES:
        sent = vp9_rtp.datagrams(vp9_rtp.rtp_pictures(layers, mode, vp9_rtp.THREE_LAYERS))
        seeds.append(bytes([1, PARSER]) + b"".join(map(_record, wire.flatten(sent[:2] + sent[3:]))))
    return seeds


def ts_seeds():
    layouts = [(), ("-mpegts_m2ts_mode", "1"), ("-muxrate", "200k", "-output_ts_offset", "95442")]
    streams = [_clip("seed.ts", options=options).read_bytes() for options in layouts]
    two_programs = ("-map", "0", "-map", "0", "-program", "title=a:st=0", "-program", "st=1")
    streams.append(_clip("seed.ts", options=two_programs).read_bytes())
    streams.append(_hevc_clip("seed.ts").read_bytes() + streams[0])
    muxer = wire.Muxer()
    tables = muxer.tables(descriptors=b"\x80\xc8" + bytes(200))  # longer than one packet
    streams.append(b"".join(tables + muxer.audio() + muxer.video(tiny_frames(), bounded=True)))
    return [bytes([probe, 188 * (probe == 0)]) + s for s in streams for probe in (PARSER, HEADERS)]


def rtp_seeds():
    frames, sender = tiny_frames(), wire.RtpSender(sequence=65530, size=100)
    in_ts = sender.transport_stream(wire.transport_stream(frames * 2))
    direct = [sender.packet(wire.aggregate(frames[0][:3]), 0), *sender.video(frames)]
    padded = sender.video(frames, padding=3, extension=b"abcd", contributors=2)
    seeds = []
    hevc = wire.HevcSender(size=100).video(tiny_hevc_frames())
    for datagrams in (in_ts, [wire.RTCP_REPORT, *direct], padded, hevc):
        records = [_record(datagram) for datagram in datagrams]
        shuffled = [records[0], records[2], records[1], records[1], *records[4:]]
        seeds += [bytes([PARSER]) + b"".join(records), bytes([HEADERS]) + b"".join(shuffled)]
    return seeds


def rtp_repair_seeds():
    video = wire.RtpSender(sequence=65500, size=60).video(tiny_frames() * 2)
    in_ts = wire.RtpSender(2, payload_type=33).transport_stream(
        wire.transport_stream(tiny_frames() * 2)
    )
    hevc_sender = wire.HevcSender(sequence=65500 + len(video), payload_type=98, size=60)
    hevc = hevc_sender.video(tiny_hevc_frames(), 64800)
    parity = wire.RtpSender(sequence=65500 + len(video), payload_type=117).packet(
        wire.ulpfec(65510), 0
    )
    again = wire.resent(video[40], wire.RtpSender(7, payload_type=97))
    streams = [
        [*video[:40], *video[41:45], again, b"", *video[45:]],
        [*video[:36], *video[37:], parity, wire.smpte_fec(wire.RtpSender(0), 65520)],
        wire.with_redundancy([*video, parity]),
        [packet for place, packet in enumerate(wire.with_redundancy(video, 2)) if place % 9 != 5],
        [*in_ts[:2], *in_ts[3:], in_ts[2][:11] + b"\3" + in_ts[2][12:]],
        hevc,
        wire.with_redundancy(hevc, 1),
        video + hevc,
    ]
    return [
        bytes([0, wait]) + b"".join(struct.pack("<H", len(packet)) + packet for packet in packets)
        for packets in streams
        for wait in (0, 30)
    ]


def packets_seeds():
    seeds = []
    for clip in (_clip("seed.mp4"), _clip("seed.ts"), _hevc_clip("seed.mp4")):
        config, packets = _packets(clip)
        records = [_record(config, kind=CONFIG), *(_record(data, time) for time, data in packets)]
        seeds += [bytes([probe]) + b"".join(records) for probe in (PARSER, HEADERS)]
        seeds.append(bytes([SAMPLED]) + b"".join(_with_calls(records)))
        hidden = [_record(bytes([14, 0, 0]) + data, time, ENCRYPTED) for time, data in packets]
        shape = _record(bytes(16), 8010, PRESENTATION)
        seeds.append(bytes([PARSER]) + b"".join([shape, *records, *hidden, *records]))
    return seeds


def mp4_seeds():
    fragmented = ("-movflags", "frag_keyframe", "-aspect", "2:1", "-color_trc", "smpte2084")
    files = [_clip("seed.mp4", options=fragmented).read_bytes()]
    for clip in (_clip("seed.mp4"), _hevc_clip("seed.mp4")):
        track = mp4.read_track(clip)
        track = replace(track, samples=track.samples[:5]).encrypted(lambda index, _: index > 1, 10)
        entry, items = mp4.entry(track, "cenc"), mp4.records(track.samples)
        groups = mp4.key_groups((False, 0), (True, 8))
        boxes = mp4.senc(items) + mp4.members([1, 1, 2, 2, 2])
        init = mp4.init(track, entry, mp4.entry(track), tables=groups, edits=[(9000, 9000)])
        files.append(init + mp4.fragment(track.samples, extra=boxes, base="file", at=len(init)))
        files.append(init + mp4.fragment(track.samples, loose=items, runs=2, base="implied") + init)
        files.append(mp4.plain(track, entry, tables=groups + boxes))
    seeds = [bytes([PARSER]) + _record(file[:700]) + _record(file[700:]) for file in files]
    late = _clip("seed.mp4").read_bytes()
    index = _record(late[late.rindex(b"moov") - 4 :], kind=CONFIG)
    return [*seeds, bytes([HEADERS]) + index + _record(late) + _record(b"", kind=BREAK)]


def webm_seeds():
    track = mp4.read_track(_clip("seed.mp4")).encrypted(lambda index, _: index > 3, 10)
    shaped = ("-live", "1", "-aspect", "2:1", "-color_trc", "smpte2084")
    files = [_clip("seed.mkv", options=shaped).read_bytes(), _hevc_clip("seed.mkv").read_bytes()]
    files.append(webm.header(track, encrypted=True) + webm.cluster(track.samples, encrypted=True))
    files.append(webm.header(track) + webm.cluster(track.samples[:4], grouped=True) * 2)
    seeds = [bytes([PARSER]) + _record(file[:700]) + _record(file[700:]) for file in files]
    return [*seeds, seeds[3] + _record(b"", kind=BREAK) + _record(files[3][99:])]


def _side_data_record(frame, timed):
    exported = {kind.name: bytes(item) for kind, item in frame.side_data.items()}
    parameters, vectors = exported["VIDEO_ENC_PARAMS"], exported.get("MOTION_VECTORS", b"")
    plane = bytes([2, frame.width, frame.height, 8]) if timed else b"\0"
    header = b"?IPB"[frame.pict_type :][:1] + plane + struct.pack("<H", len(parameters))
    return _record(header + parameters + vectors, frame.pts if timed else -1, SIDE_DATA)


def side_data_seeds():
    seeds = []
    for timed, x264 in [(True, "bframes=2:crf=30"), (False, "bframes=2:tff=1:slices=2:crf=30")]:
        decoder = av.CodecContext.create("h264", "r")
        decoder.options = {"export_side_data": side_data.EXPORTS, "threads": "1"}
        records = []
        for time, data in _packets(_clip("seed.ts", x264))[1]:
            packet = av.Packet(data)
            packet.pts = time
            records.append(_record(data, time))
            records += [_side_data_record(frame, timed) for frame in decoder.decode(packet)]
        seeds += [bytes([PARSER]) + b"".join(each) for each in (records, _with_calls(records))]
    return seeds


def model_seeds():
    qp = ex.feature("qp_mean", 0, 51, 30)
    curve = ex.select(ex.known(qp), ex.sigmoid(qp / 9 - 3), ex.relu(ex.log(qp) ** ex.sqrt(qp)))
    value = ex.weighted_sum([curve, ex.exp(abs(qp)), ex.minimum(qp, qp < 20)], [1, 2, 3], 4)
    score = ex.Score("vmaf", value, 0, 100, interval=(value - 5, value * 1.1))
    graphs = [registry.load_model(name) for name in ("default-parser", "staelens", "chin-plr")]
    graphs = [replace(graph, networks=()) for graph in graphs] + [ex.build_model("seed", [score])]
    models = [(PARSER, graph) for graph in graphs]
    for number, probe in ((PARSER, "parser"), (SAMPLED, "sampled"), (HEADERS, "headers")):
        for options in ({}, {"bits": 8, "activation": "softsign"}, {"scale": 3e8}):
            models.append((number, model_with_networks(small_networks(probe, **options), probe)))

    # A lost slice and a lost frame, so that every network runs.
    x264 = "bframes=0:slices=2:keyint=5:crf=45"
    units = _clip("seed.264", x264).read_bytes().split(b"\0\0\1")
    stream = b"\0\0\1".join(units[:-11] + units[-10:-6] + units[-4:])
    middle = struct.pack("<B4fH", 0, 30, 0.5, float("nan"), -1e30, len(stream)) + stream
    short_windows, few_features = 128, 4
    return [
        bytes([probe | short_windows | few_features]) + middle + table_format.dumps(model)
        for probe, model in models
    ]


SEEDS = {
    "h264": h264_seeds,
    "hevc": hevc_seeds,
    "av1": av1_seeds,
    "vp9": vp9_seeds,
    "ts": ts_seeds,
    "rtp": rtp_seeds,
    "rtp_repair": rtp_repair_seeds,
    "packets": packets_seeds,
    "mp4": mp4_seeds,
    "webm": webm_seeds,
    "side_data": side_data_seeds,
    "model": model_seeds,
}
SEEDS |= {name: target_module(name).seeds for name in PYTHON_TARGETS}


def findings(target):
    """Inputs that once broke the target."""
    return sorted((ROOT / "tests" / "fuzz" / "findings").glob(f"{target}-*"))
