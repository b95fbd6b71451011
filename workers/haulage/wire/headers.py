"""The gRPC header by which a client asks for all of a request's errors.

Error details travel in a header too, and clients drop a reply whose headers pass 8 KiB.
"""

DETAILS_HEADER = "haulage-details-bytes"
USUAL_DETAILS_BYTES = 4_000
MOST_DETAILS_BYTES = 1_000_000
