import edgevq.Meter;
import edgevq.Window;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;

/**
 * Feeds a Meter as an app feeds MediaCodec, and prints what it says. The arguments are a model
 * table, and a file of buffers (a size, a time, the bytes) whose first holds the parameter sets.
 */
public final class MeterCheck {
    interface Action {
        void run() throws IOException;
    }

    static void attempt(String what, Action action) {
        try {
            action.run();
            System.out.println(what + " accepted");
        } catch (IOException | RuntimeException error) {
            System.out.println(what + " " + error);
        }
    }

    static void play(Meter meter, ByteBuffer file, String name) throws IOException {
        List<Window> windows = new ArrayList<>();
        for (int at = 0; at < file.capacity(); at += 12 + file.getInt(at)) {
            if (at == 0) {
                meter.sendConfig(file.duplicate().position(12).limit(12 + file.getInt(0)));
            } else {
                windows.addAll(meter.send(file, at + 12, file.getInt(at), file.getLong(at + 4)));
            }
        }
        windows.addAll(meter.flush());
        Window all = meter.summary();
        System.out.println(name + " " + windows.size() + " " + all.frames + " " + all.framesLost
                + " " + all.width + " " + all.score("vmaf") + " " + all.interval("vmaf")[0]);
    }

    /** Declares all but the start of each buffer after the first frame as encrypted. */
    static void playEncrypted(Meter meter, ByteBuffer file) throws IOException {
        meter.sendConfig(file.duplicate().position(12).limit(12 + file.getInt(0)));
        int first = 12 + file.getInt(0);
        for (int at = first; at < file.capacity(); at += 12 + file.getInt(at)) {
            int size = file.getInt(at);
            int clear = at == first ? size - 1 : Math.min(size, 28);
            int[] encrypted = {size - clear, 99};
            meter.sendEncrypted(file, at + 12, 1, new int[] {clear}, encrypted, file.getLong(at + 4));
        }
        meter.flush();
        Window all = meter.summary();
        System.out.println("encrypted " + all.encrypted + " " + all.score("vmaf") + " "
                + all.score("vmaf_display"));
    }

    static List<Window> send(Meter meter, ByteBuffer file, int first, int end) throws IOException {
        List<Window> windows = new ArrayList<>();
        int at = 12 + file.getInt(0);
        for (int frame = 0; frame < end; frame++, at += 12 + file.getInt(at)) {
            if (frame >= first) {
                windows.addAll(meter.send(file, at + 12, file.getInt(at), file.getLong(at + 4)));
            }
        }
        return windows;
    }

    /** Does all that a viewer can, and then plays the clip as a new channel. */
    static void zap(Meter meter, ByteBuffer file) throws IOException {
        meter.sendConfig(file.duplicate().position(12).limit(12 + file.getInt(0)));
        send(meter, file, 0, 12);
        Window first = meter.seek().get(0);
        System.out.println("first " + (first.timeUs - file.getLong(16 + file.getInt(0))) + " "
                + first.frames + " " + first.codec + " " + first.bitDepth + " " + first.hdr + " "
                + first.probe + " " + Math.round(first.fps) + " " + first.warningTexts());
        meter.setPlayback(Meter.Playback.TRICK);
        send(meter, file, 0, 30);
        meter.setPlayback(Meter.Playback.NORMAL);
        meter.setDisplay(320, 240);
        meter.countPackets(70, 2);
        send(meter, file, 0, 12);
        meter.reportDropped(8);
        send(meter, file, 20, 30);
        meter.flush();
        Window all = meter.summary();
        System.out.println("zapped " + all.frames + " " + all.framesLost + " " + all.packetsLost
                + " " + all.buffersDropped + " " + all.warningTexts());
        meter.newChannel();
        play(meter, file, "new-channel");
    }

    public static void main(String[] arguments) throws IOException {
        byte[] table = Files.readAllBytes(Paths.get(arguments[0]));
        byte[] bytes = Files.readAllBytes(Paths.get(arguments[1]));
        ByteBuffer direct = ByteBuffer.allocateDirect(bytes.length).put(bytes);
        try (Meter meter = new Meter(Meter.Probe.PARSER, 1920, 1080)) {
            play(meter, direct, "direct");
            meter.reportStall(1, 2.5);
            System.out.println("session " + meter.sessionMos());
            attempt("negative-stall", () -> meter.reportStall(1, -1));
        }
        try (Meter meter = new Meter(Meter.Probe.PARSER, 1920, 1080)) {
            play(meter, ByteBuffer.wrap(bytes).asReadOnlyBuffer(), "heap");
        }
        try (Meter meter = new Meter(Meter.Probe.PARSER, 1920, 1080)) {
            zap(meter, direct);
            attempt("negative-count", () -> meter.countPackets(1, -1));
        }
        try (Meter meter = new Meter(Meter.Probe.PARSER, 1080, 1920)) {
            meter.setPresentation(90, 0, 0);
            playEncrypted(meter, direct);
            attempt("no-clear", () -> meter.sendEncrypted(direct, 0, 1, null, new int[] {99}, 0));
        }
        Meter meter = new Meter(Meter.Probe.PARSER, 1920, 1080);
        attempt("early-summary", meter::summary);
        attempt("past-the-end", () -> meter.send(direct, 1, Integer.MAX_VALUE, 0));
        attempt("end-of-stream", () -> meter.send(direct, 0, 0, 0));
        meter.setModel(table);
        attempt("bad-model", () -> meter.setModel(new byte[64]));
        System.gc();
        play(meter, direct, "own-model");
        meter.close();
        meter.close();
        attempt("closed", meter::flush);
    }
}
