import { byId, pageData } from "./dom.js";
import { seabedMap } from "./map/seabed.js";

if (byId("map")) seabedMap(pageData("map-settings"));
