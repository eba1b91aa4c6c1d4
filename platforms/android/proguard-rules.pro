# meter_jni.c finds these by name.
-keep class edgevq.Meter { *; }
-keep class edgevq.Window { *; }
