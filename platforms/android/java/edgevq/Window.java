package edgevq;

import java.nio.charset.StandardCharsets;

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

    private final byte[][] names;
    private final float[] values; // a score, then the ends of its interval, for each name

    // Called from meter_jni.c.
    Window(double start, double seconds, int width, int height, long frames, long framesLost,
            long framesDamaged, int warnings, boolean encrypted, byte[][] names, float[] values) {
        this.start = start;
        this.seconds = seconds;
        this.width = width;
        this.height = height;
        this.frames = frames;
        this.framesLost = framesLost;
        this.framesDamaged = framesDamaged;
        this.warnings = warnings;
        this.encrypted = encrypted;
        this.names = names;
        this.values = values;
    }

    /** The default models give "vmaf", "psnr", "ssim", "mos" and "vmaf_display". */
    public float score(String name) {
        return values[place(name)];
    }

    /** The low and the high end of a score's 90% interval. */
    public float[] interval(String name) {
        int place = place(name);
        return new float[] {values[place + 1], values[place + 2]};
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
