"""The network as a mixed-integer programme, solved by HiGHS."""
