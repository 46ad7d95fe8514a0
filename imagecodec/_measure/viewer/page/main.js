// Each module joins its part of the page to the state in state.js when it is loaded.

import "./bookmark.js"; // first, so that the others start from the view in the address
import "./scene.js";
import "./stage.js";
import "./captions.js";
import "./switches.js";
import "./cutting.js";
import "./playback.js";
import "./building.js";
import "./inspector.js";
import "./quality.js";
import "./keys.js";
