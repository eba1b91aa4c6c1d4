"""An RTSP client for one video track. The core reads the RTP packets that it receives.

libavformat's client is not used: it cannot log in with SHA-256, hides lost packets, and with two
tracks takes its time stamps from the camera's wall clock.
"""
