"""One formula a function, callable from Python and from the kernels.

"The report" is STOWA 2004-01, *TEWOR voor Duflow en Sobek*.
"""
