package edgevq;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** The scores of a span of frames: one window, or everything so far. */
public final class Window {
    /** Seconds; the start counts from the first frame. */
    public final double start, seconds;

    public final int width, height;
    public final long frames, framesLost, framesDamaged;

    /** Bits of edgevq_warning in edgevq.h. */
    public final int warnings;

    /** Whether any of its frames is encrypted, and so was scored by its headers. */
    public final boolean encrypted;

    /** The presentation time of its first frame, to the nearest 1/90000 s. */
    public final long timeUs;

    public final long bytes, packetsReceived, packetsLost, buffersDropped;

    /** An unknown float is NaN. */
    public final double fps, level, gopFrames, outageSeconds, blackSeconds, stillSeconds;

    /** As in edgevq_details: "h264" and "High", for example. For SDR, hdr is null. */
    public final String codec, profile, hdr;

    public final int bitDepth;
    public final boolean interlaced;

    /** The probe whose model gave the scores. */
    public final Meter.Probe probe;

    private final byte[][] names;
    private final float[] values; // a score, then the ends of its interval, for each name

    // Called from meter_jni.c, which fills the arrays in this order.
    Window(long[] counts, double[] measures, String codec, String profile, String hdr,
            byte[][] names, float[] values) {
        int at = 0;
        width = (int) counts[at++];
        height = (int) counts[at++];
        frames = counts[at++];
        framesLost = counts[at++];
        framesDamaged = counts[at++];
        warnings = (int) counts[at++];
        bytes = counts[at++];
        packetsReceived = counts[at++];
        packetsLost = counts[at++];
        buffersDropped = counts[at++];
        bitDepth = (int) counts[at++];
        encrypted = counts[at++] != 0;
        interlaced = counts[at++] != 0;
        probe = Meter.Probe.values()[(int) counts[at++]];
        timeUs = counts[at] / 9 * 100 + Math.round(counts[at] % 9 / 0.09);
        at = 0;
        start = measures[at++];
        seconds = measures[at++];
        fps = measures[at++];
        level = measures[at++];
        gopFrames = measures[at++];
        outageSeconds = measures[at++];
        blackSeconds = measures[at++];
        stillSeconds = measures[at];
        this.codec = codec;
        this.profile = profile;
        this.hdr = hdr;
        this.names = names;
        this.values = values;
    }

    /** The default models give "vmaf", "psnr", "ssim", "mos", "vmaf_display" and "vmaf_v1". */
    public float score(String name) {
        return values[place(name)];
    }

    /** The low and the high end of a score's 90% interval. */
    public float[] interval(String name) {
        int place = place(name);
        return new float[] {values[place + 1], values[place + 2]};
    }

    /** A sentence for each bit of warnings. */
    public List<String> warningTexts() {
        List<String> texts = new ArrayList<>();
        for (int rest = warnings; rest != 0; rest &= rest - 1) {
            texts.add(Meter.nativeWarningText(Integer.lowestOneBit(rest)));
        }
        return texts;
    }

    private int place(String name) {
        for (int i = 0; i < names.length; i++) {
            if (new String(names[i], StandardCharsets.UTF_8).equals(name)) {
                return 3 * i;
            }
        }
        throw new IllegalArgumentException("the model gives no score named " + name);
    }
}
