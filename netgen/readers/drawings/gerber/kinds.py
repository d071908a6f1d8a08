"""Telling Gerber, Excellon and job files by their content, since their names vary."""

import re

HEAD_BYTES = 2**16
_GERBER = re.compile(rb"[%*]\s*(FS[LTD]?[AI][NG\d]*X\d|ADD\d\d|MO(MM|IN)\*)")
_EXCELLON = re.compile(
    rb"(?m)(^|\r|\xbf)[ \t]*+"
    rb"(M48|M7[12]|(METRIC|INCH)(,\S*+)?|T\d+([FS]\d+)*C[\d.]\S*+|[XY][-+\d.XY]++)[ \t]*+($|\r)"
)


def kind_of(data: bytes) -> str:
    """The kind of file that starts with these bytes, or "" if it is none of a Gerber set's."""
    head = data[:HEAD_BYTES].replace(b"\0", b"").removeprefix(b"\xff\xfe")
    if re.search(rb'"(GeneralSpecs|FilesAttributes|MaterialStackup)"', head):
        return "job"
    if b"|DrillLayers=" in head:
        return "layer pairs"
    if b".FILETYPE GerberPlotSetupFile" in head:
        return "plot setup"
    return "gerber" if _GERBER.search(head) else "excellon" if _EXCELLON.search(head) else ""
