from cascade_tools.running.status_line import announce as announce
