package pipeline

import "os"

var DEBUG = os.Getenv("MKDEBUG") != ""
