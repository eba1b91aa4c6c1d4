package edgevq;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Scores the video buffers that an app gives to MediaCodec.
 *
 * <p>A stream that cannot be read raises an IOException that names the cause. Results so far stay
 * valid, and more may be sent. Damage is not an error: it lowers the score.
 */
public final class Meter implements AutoCloseable {
    /** In the order of edgevq_probe. */
    public enum Probe { PARSER, SAMPLED, HEADERS }

    /** In the order of edgevq_playback. */
    public enum Playback { NORMAL, PAUSED, TRICK }

    static {
        System.loadLibrary("edgevq_jni");
    }

    private final List<Window> finished = new ArrayList<>();
    private long handle;
    private ByteBuffer staging; // holds the bytes of a buffer that is not direct
    private ByteBuffer model; // the core reads the table in place, so it must stay reachable

    /** The display's size, in pixels, is what MOS is estimated for. */
    public Meter(Probe probe, int displayWidth, int displayHeight) {
        checkDisplay(displayWidth, displayHeight);
        handle = nativeOpen(probe.ordinal(), displayWidth, displayHeight);
    }

    /** Takes "csd-0" or "csd-1" of the MediaFormat, or an avcC or hvcC record. */
    public synchronized void sendConfig(ByteBuffer buffer) throws IOException {
        ByteBuffer bytes = direct(buffer, buffer.position(), buffer.remaining());
        nativeSendConfig(handle(), bytes, bytes.remaining());
    }

    /**
     * Takes the arguments of MediaCodec.queueInputBuffer, and must be called before it. The
     * buffer's position and limit are neither used nor changed.
     *
     * @return the windows that have ended since the last return: usually none
     */
    public synchronized List<Window> send(ByteBuffer buffer, int offset, int size,
            long presentationTimeUs) throws IOException {
        nativeSend(handle(), direct(buffer, offset, size), size, ticks(presentationTimeUs));
        return takeFinished();
    }

    /**
     * As send, for MediaCodec.queueSecureInputBuffer, with those three fields of its CryptoInfo.
     * Either array may be null, for zeros. No key is needed, and no encrypted byte is read.
     */
    public synchronized List<Window> sendEncrypted(ByteBuffer buffer, int offset,
            int numSubSamples, int[] numBytesOfClearData, int[] numBytesOfEncryptedData,
            long presentationTimeUs) throws IOException {
        // The clear lengths, and then the encrypted ones.
        int[] lengths = new int[Math.multiplyExact(2, numSubSamples)];
        int place = 0;
        int size = 0;
        for (int[] array : new int[][] {numBytesOfClearData, numBytesOfEncryptedData}) {
            for (int i = 0; i < numSubSamples; i++) {
                int length = array == null ? 0 : array[i];
                if (length < 0) {
                    throw new IllegalArgumentException("a subsample's length is negative");
                }
                lengths[place++] = length;
                size = Math.addExact(size, length);
            }
        }
        nativeSendEncrypted(handle(), direct(buffer, offset, size), size,
                ticks(presentationTimeUs), lengths, numSubSamples);
        return takeFinished();
    }

    /**
     * Says how the pictures from now on are displayed, as the container has it. 0 leaves each to
     * the video. The transfer is that of ITU-T H.273: 16 for PQ, and 18 for HLG.
     */
    public synchronized void setPresentation(int rotationDegrees, float pixelWidthHeightRatio,
            int transfer) {
        nativeSetPresentation(handle(), rotationDegrees, pixelWidthHeightRatio, transfer);
    }

    /** Call it where MediaCodec is flushed. It ends the window, with no loss and no warning. */
    public synchronized List<Window> seek() throws IOException {
        nativeSeek(handle());
        return takeFinished();
    }

    /** Nothing is scored in TRICK, which is fast or reverse play. After PAUSED a gap is no loss. */
    public synchronized List<Window> setPlayback(Playback playback) throws IOException {
        nativeSetPlayback(handle(), playback.ordinal());
        return takeFinished();
    }

    /** Passes on the network's packets since the last call, before the buffer after any loss. */
    public synchronized void countPackets(int received, int lost) throws IOException {
        nativeCountPackets(handle(), count(received), count(lost));
    }

    /** Says that the app itself left out so many buffers here, which is no loss. */
    public synchronized List<Window> reportDropped(int buffers) throws IOException {
        nativeSendDropped(handle(), count(buffers));
        return takeFinished();
    }

    /** Returns the last windows, and starts a fresh summary and viewing. Send the config again. */
    public synchronized List<Window> newChannel() throws IOException {
        nativeNewChannel(handle());
        return takeFinished();
    }

    /** Scores later frames for this display, in a new window. */
    public synchronized void setDisplay(int width, int height) {
        checkDisplay(width, height);
        nativeSetDisplay(handle(), width, height);
    }

    /** Ends the stream, and returns its last windows. */
    public synchronized List<Window> flush() throws IOException {
        nativeFlush(handle());
        return takeFinished();
    }

    /** Scores all frames so far as one span. */
    public synchronized Window summary() throws IOException {
        return nativeSummary(handle());
    }

    /**
     * Reports that playback waited for so many seconds, at a media time that counts from the first
     * frame. At 0 it is the start-up delay. Reports in a row at one time add up to one stall.
     */
    public synchronized void reportStall(double atSeconds, double seconds) {
        nativeReportStall(handle(), atSeconds, seconds);
    }

    /** The opinion of the whole viewing so far, from 1 to 5; NaN before the first window ends. */
    public synchronized float sessionMos() {
        return nativeSessionMos(handle());
    }

    /** Scores with a model table from now on. One that is refused leaves the old in place. */
    public synchronized void setModel(byte[] table) throws IOException {
        ByteBuffer copy = ByteBuffer.allocateDirect(table.length + 1).put(table);
        nativeSetModel(handle(), copy, table.length);
        model = copy;
    }

    @Override
    public synchronized void close() {
        if (handle != 0) {
            nativeClose(handle);
            handle = 0;
        }
    }

    private static long ticks(long microseconds) {
        // Split so that microseconds since 1970 do not overflow on their way to 90 kHz.
        return microseconds / 100 * 9 + Math.round(microseconds % 100 * 0.09);
    }

    private static void checkDisplay(int width, int height) {
        if (width <= 0 || height <= 0) {
            throw new IllegalArgumentException("the display's size must be positive");
        }
    }

    private static int count(int value) {
        if (value < 0) {
            throw new IllegalArgumentException("a count is negative");
        }
        return value;
    }

    private long handle() {
        if (handle == 0) {
            throw new IllegalStateException("the meter is closed");
        }
        return handle;
    }

    private ByteBuffer direct(ByteBuffer buffer, int offset, int size) {
        if (offset < 0 || size < 0 || size > buffer.capacity() - offset) {
            throw new IndexOutOfBoundsException("the offset and size lie outside the buffer");
        }
        ByteBuffer range = buffer.duplicate();
        range.clear().position(offset).limit(offset + size);
        if (range.isDirect()) {
            return range.slice();
        }
        if (staging == null || staging.capacity() < size) {
            staging = ByteBuffer.allocateDirect(size + 1);
        }
        staging.clear();
        staging.put(range).flip();
        return staging;
    }

    private List<Window> takeFinished() {
        List<Window> windows = new ArrayList<>(finished);
        finished.clear();
        return windows;
    }

    // Called from meter_jni.c. It runs none of the app's code, which could re-enter the core.
    private void onWindow(Window window) {
        finished.add(window);
    }

    private native long nativeOpen(int probe, int displayWidth, int displayHeight);
    private native void nativeSendConfig(long handle, ByteBuffer data, int size) throws IOException;
    private native void nativeSend(long handle, ByteBuffer data, int size, long ticks)
            throws IOException;
    private native void nativeSendEncrypted(long handle, ByteBuffer data, int size, long ticks,
            int[] lengths, int count) throws IOException;
    private native void nativeSetPresentation(long handle, int rotation, float aspect, int transfer);
    private native void nativeSeek(long handle) throws IOException;
    private native void nativeSetPlayback(long handle, int playback) throws IOException;
    private native void nativeCountPackets(long handle, int received, int lost) throws IOException;
    private native void nativeSendDropped(long handle, int buffers) throws IOException;
    private native void nativeNewChannel(long handle) throws IOException;
    private native void nativeSetDisplay(long handle, int width, int height);
    private native void nativeFlush(long handle) throws IOException;
    private native Window nativeSummary(long handle) throws IOException;
    private native void nativeSetModel(long handle, ByteBuffer table, int size) throws IOException;
    private native void nativeReportStall(long handle, double at, double seconds);
    private native float nativeSessionMos(long handle);
    private native void nativeClose(long handle);
    static native String nativeWarningText(int bit);
}
