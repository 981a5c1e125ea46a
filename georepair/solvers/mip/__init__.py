"""The problem as a mixed-integer model, solved by HiGHS."""
