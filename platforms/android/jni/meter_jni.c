/* The native methods of edgevq.Meter, which checks their arguments and holds a lock around them. */
#include <jni.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "edgevq_session.h"

#define NATIVE(type, name) JNIEXPORT type JNICALL Java_edgevq_Meter_native##name

typedef struct binding {
    edgevq_context *context;
    JNIEnv *env; /* this and `meter` are valid only inside the call that set them */
    jobject meter;
} binding;

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

static binding *enter(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = (binding *)(intptr_t)handle;
    self->env = env;
    self->meter = meter;
    return self;
}

static void raise_in_java(JNIEnv *env, const char *class_name, const char *message) {
    jclass type = (*env)->ExceptionCheck(env) ? NULL : (*env)->FindClass(env, class_name);
    if (type)
        (*env)->ThrowNew(env, type, message);
}

static int succeeded(const binding *self, edgevq_status status) {
    if (status != EDGEVQ_OK)
        raise_in_java(self->env, "java/io/IOException", edgevq_message(self->context));
    return status == EDGEVQ_OK;
}

static jstring new_text(JNIEnv *env, const char *text) {
    return text && !(*env)->ExceptionCheck(env) ? (*env)->NewStringUTF(env, text) : NULL;
}

/* This and the next two return NULL, with an exception pending, if the JVM has no memory. */
static jlongArray new_counts(JNIEnv *env, const edgevq_window *span, const edgevq_details *more) {
    const jlong counts[] = {span->width,
                            span->height,
                            (jlong)span->frames,
                            (jlong)span->frames_lost,
                            (jlong)span->frames_damaged,
                            span->warnings,
                            (jlong)span->bytes,
                            (jlong)span->packets_received,
                            (jlong)span->packets_lost,
                            (jlong)more->buffers_dropped,
                            more->bit_depth,
                            more->encrypted,
                            more->interlaced,
                            more->probe,
                            more->time};
    const jsize length = sizeof counts / sizeof *counts;
    jlongArray array = (*env)->NewLongArray(env, length);
    if (array)
        (*env)->SetLongArrayRegion(env, array, 0, length, counts);
    return array;
}

static jdoubleArray new_measures(JNIEnv *env, const edgevq_window *span,
                                 const edgevq_details *more) {
    const jdouble measures[] = {span->start,         span->seconds,      span->fps,
                                more->level,         more->gop_frames,   more->outage_seconds,
                                more->black_seconds, more->still_seconds};
    const jsize length = sizeof measures / sizeof *measures;
    jdoubleArray array = (*env)->NewDoubleArray(env, length);
    if (array)
        (*env)->SetDoubleArrayRegion(env, array, 0, length, measures);
    return array;
}

static jobject new_window(const binding *self, const edgevq_window *span) {
    JNIEnv *env = self->env;
    jsize count = (jsize)span->score_count;
    jclass bytes = (*env)->FindClass(env, "[B");
    jobjectArray names = bytes ? (*env)->NewObjectArray(env, count, bytes, NULL) : NULL;
    jfloatArray values = names ? (*env)->NewFloatArray(env, 3 * count) : NULL;
    if (!values)
        return NULL;
    for (jsize i = 0; i < count; i++) {
        const edgevq_score *score = &span->scores[i];
        const jfloat three[] = {score->value, score->low, score->high};
        /* A table's names are any bytes, and NewStringUTF may abort on some. */
        jsize length = (jsize)strlen(score->name);
        jbyteArray name = (*env)->NewByteArray(env, length);
        if (!name)
            return NULL;
        (*env)->SetByteArrayRegion(env, name, 0, length, (const jbyte *)score->name);
        (*env)->SetObjectArrayElement(env, names, i, name);
        (*env)->DeleteLocalRef(env, name);
        (*env)->SetFloatArrayRegion(env, values, 3 * i, 3, three);
    }
    const edgevq_details *details = edgevq_get_details(self->context);
    jlongArray counts = new_counts(env, span, details);
    jdoubleArray measures = counts ? new_measures(env, span, details) : NULL;
    jstring codec = new_text(env, details->codec);
    jstring profile = new_text(env, details->profile);
    jstring hdr = new_text(env, details->hdr);
    jclass type = (*env)->ExceptionCheck(env) ? NULL : (*env)->FindClass(env, "edgevq/Window");
    const char *signature = "([J[DLjava/lang/String;Ljava/lang/String;Ljava/lang/String;[[B[F)V";
    jmethodID make = type ? (*env)->GetMethodID(env, type, "<init>", signature) : NULL;
    if (!make)
        return NULL;
    return (*env)->NewObject(env, type, make, counts, measures, codec, profile, hdr, names, values);
}

static void deliver_window(void *opaque, const edgevq_window *span) {
    binding *self = opaque;
    JNIEnv *env = self->env;
    /* One buffer can end many windows, so each one's references are dropped at once. */
    if ((*env)->ExceptionCheck(env) || (*env)->PushLocalFrame(env, 16))
        return;
    jclass type = (*env)->GetObjectClass(env, self->meter);
    jmethodID on_window = (*env)->GetMethodID(env, type, "onWindow", "(Ledgevq/Window;)V");
    jobject window = on_window ? new_window(self, span) : NULL;
    if (window)
        (*env)->CallVoidMethod(env, self->meter, on_window, window);
    (*env)->PopLocalFrame(env, NULL);
}

NATIVE(jlong, Open)(JNIEnv *env, jobject meter, jint probe, jint width, jint height) {
    (void)meter;
    binding *self = calloc(1, sizeof *self);
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, NULL};
    settings.probe = (edgevq_probe)probe;
    settings.format = EDGEVQ_FORMAT_PACKETS;
    settings.display_width = (uint32_t)width;
    settings.display_height = (uint32_t)height;
    settings.split_windows = 1;
    settings.on_window = deliver_window;
    settings.opaque = self;
    edgevq_status status = self ? edgevq_open(&self->context, &settings) : EDGEVQ_ERROR_MEMORY;
    if (status == EDGEVQ_OK)
        return (jlong)(intptr_t)self;
    free(self);
    raise_in_java(env,
                  status == EDGEVQ_ERROR_MEMORY ? "java/lang/OutOfMemoryError"
                                                : "java/lang/IllegalArgumentException",
                  edgevq_status_text(status));
    return 0;
}

NATIVE(void, SendConfig)(JNIEnv *env, jobject meter, jlong handle, jobject data, jint size) {
    binding *self = enter(env, meter, handle);
    const void *bytes = (*env)->GetDirectBufferAddress(env, data);
    succeeded(self, edgevq_send_config(self->context, bytes, (size_t)size));
}

NATIVE(void, Send)(JNIEnv *env, jobject meter, jlong handle, jobject data, jint size, jlong time) {
    binding *self = enter(env, meter, handle);
    const void *bytes = (*env)->GetDirectBufferAddress(env, data);
    succeeded(self, edgevq_send(self->context, bytes, (size_t)size, time));
}

NATIVE(void, SendEncrypted)
(JNIEnv *env, jobject meter, jlong handle, jobject data, jint size, jlong time, jintArray lengths,
 jint count) {
    binding *self = enter(env, meter, handle);
    const void *bytes = (*env)->GetDirectBufferAddress(env, data);
    jint *values = (*env)->GetIntArrayElements(env, lengths, NULL);
    if (!values)
        return;
    const uint32_t *clear = (const uint32_t *)values;
    edgevq_status status = edgevq_send_encrypted(self->context, bytes, (size_t)size, time, clear,
                                                 clear + count, (size_t)count);
    (*env)->ReleaseIntArrayElements(env, lengths, values, JNI_ABORT);
    succeeded(self, status);
}

NATIVE(void, SetPresentation)
(JNIEnv *env, jobject meter, jlong handle, jint rotation, jfloat aspect, jint transfer) {
    edgevq_context *context = enter(env, meter, handle)->context;
    if (edgevq_set_presentation(context, rotation, aspect, (uint8_t)transfer) != EDGEVQ_OK)
        raise_in_java(env, "java/lang/IllegalArgumentException", edgevq_message(context));
}

NATIVE(void, Seek)(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_seek(self->context));
}

NATIVE(void, SetPlayback)(JNIEnv *env, jobject meter, jlong handle, jint playback) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_set_playback(self->context, (edgevq_playback)playback));
}

NATIVE(void, CountPackets)(JNIEnv *env, jobject meter, jlong handle, jint received, jint lost) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_count_packets(self->context, (uint32_t)received, (uint32_t)lost));
}

NATIVE(void, SendDropped)(JNIEnv *env, jobject meter, jlong handle, jint buffers) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_send_dropped(self->context, (uint32_t)buffers));
}

NATIVE(void, NewChannel)(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_new_channel(self->context));
}

NATIVE(void, SetDisplay)(JNIEnv *env, jobject meter, jlong handle, jint width, jint height) {
    edgevq_set_display(enter(env, meter, handle)->context, (uint32_t)width, (uint32_t)height);
}

NATIVE(jstring, WarningText)(JNIEnv *env, jclass meter, jint bit) {
    (void)meter;
    return new_text(env, edgevq_warning_text((edgevq_warning)bit));
}

NATIVE(void, Flush)(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = enter(env, meter, handle);
    succeeded(self, edgevq_flush(self->context));
}

NATIVE(jobject, Summary)(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = enter(env, meter, handle);
    edgevq_window span;
    return succeeded(self, edgevq_get_summary(self->context, &span)) ? new_window(self, &span)
                                                                     : NULL;
}

NATIVE(void, SetModel)(JNIEnv *env, jobject meter, jlong handle, jobject table, jint size) {
    binding *self = enter(env, meter, handle);
    const void *bytes = (*env)->GetDirectBufferAddress(env, table);
    succeeded(self, edgevq_set_model(self->context, bytes, (size_t)size));
}

NATIVE(void, ReportStall)(JNIEnv *env, jobject meter, jlong handle, jdouble at, jdouble seconds) {
    binding *self = enter(env, meter, handle);
    if (edgevq_session_stall(edgevq_get_session(self->context), at, seconds) != EDGEVQ_OK)
        raise_in_java(env, "java/lang/IllegalArgumentException",
                      "a stall's time and length must be seconds, and not negative");
}

NATIVE(jfloat, SessionMos)(JNIEnv *env, jobject meter, jlong handle) {
    const edgevq_session *session = edgevq_get_session(enter(env, meter, handle)->context);
    edgevq_score score;
    return edgevq_session_score(session, NULL, &score) == EDGEVQ_OK ? score.value : NAN;
}

NATIVE(void, Close)(JNIEnv *env, jobject meter, jlong handle) {
    binding *self = enter(env, meter, handle);
    edgevq_close(self->context);
    free(self);
}
