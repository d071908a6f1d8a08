"""Telling Gerber, Excellon and job files by their content, since their names vary."""

import re

HEAD_BYTES = 2**16
_GERBER = re.compile(rb"[%*]\s*(FS[LTD]?[AI][NG\d]*X\d|ADD\d\d|MO(MM|IN)\*)")
_EXCELLON = re.compile(
    rb"(?m)(^|\r|\xbf)[ \t]*+"
    rb"(M48|M7[12]|(METRIC|INCH)(,\S*+)?|T\d+([FS]\d+)*C[\d.]\S*+|[XY][-+\d.XY]++)[ \t]*+($|\r)"
)


def kind_of(data: bytes) -> str:
    head = data[:HEAD_BYTES].replace(b"\0", b"").removeprefix(b"\xff\xfe")
    if re.search(rb'"(GeneralSpecs|FilesAttributes|MaterialStackup)"', head):
        return "job"
    return "gerber" if _GERBER.search(head) else "excellon" if _EXCELLON.search(head) else ""
