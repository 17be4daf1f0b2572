"""One long-lived process for each contender, all speaking the same protocol.

A driver takes the endpoints' URLs as arguments, prints `ready`, and reads one query a line. It times its engine's
own library call, from the query text to the last row in memory, and then prints `ok WALL_NS CPU_NS ROWS` and the
rows as tab-separated lexical values, or else `error MESSAGE`.
"""
