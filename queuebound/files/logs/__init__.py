"""Packet logs: when each packet was seen, and who sent it. A log is read in batches, and only the columns in use."""

from queuebound.files.logs.options import LogOptions, LogPaths, names_files, takes_log_options
from queuebound.files.logs.packets import PacketLog
from queuebound.files.logs.reader import read_log
from queuebound.files.logs.times import TICKS_PER_SECOND

__all__ = ["TICKS_PER_SECOND", "LogOptions", "LogPaths", "PacketLog", "names_files", "read_log", "takes_log_options"]
