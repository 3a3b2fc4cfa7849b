# A piece of sound, coded as audio_info says.
uint8[] data
