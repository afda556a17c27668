"""What was read, put into words that an actuary can check, and the warnings on it.

LTC_CHECK and the reports both show these.
"""
